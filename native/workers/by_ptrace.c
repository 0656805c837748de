#include "workers/by_ptrace.h"
#include "base/owned.h"
#include "inject/channel.h"
#include "inject/stop.h"
#include "threads/affinity.h"
#include "threads/pool.h"
#include "workers/concurrency.h"
#include "workers/serve.h"

struct queued {
  struct task *task;
  struct stopped_call made;
  int core;
  struct queued *next;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t arrived = PTHREAD_COND_INITIALIZER;
static struct queued *first, **end = &first;

static bool reply(struct call *call, long result) {
  struct task *task = call->task;
  if (result == CALL_RETURN_FD) {
    result = channel_give(task, call->returned_fd, call->returned_fd_cloexec);
    release_fd(&call->returned_fd);
  }
  if (result == CALL_CONTINUE)
    stop_continue(task);
  else if (result == CALL_INTERRUPTED || result == CALL_RESTART)
    stop_restart(task, call->deferred);
  else
    stop_return(task, result);
  return true;
}

/* A trap outranks an error from a filter that the program has added, so such a filter is asked afresh. */
static bool settle(struct call *call, long *result) {
  return run.carrier == BY_TRAP && call->process->inherited.filtered && (*result = stop_ask_filters(call->task)) < 0;
}

static void stop_caller(struct call *call) { (void)call; }

const struct transport PTRACE_TRANSPORT = {settle, stop_caller, reply};

static struct queued *take_first(bool *more) {
  LOCKED(&mutex);
  while (!first) pthread_cond_wait(&arrived, &mutex);
  struct queued *taken = first;
  *more = (first = taken->next);
  if (!first) end = &first;
  return taken;
}

static void work(void) {
  bool isolated = identity_isolate(), more;
  while (pool_idle_if_spare()) {
    OWNED struct queued *queued = take_first(&more);
    OWNED_TASK task = queued->task;
    affinity_follow(queued->core);
    worker_begin_call();
    /* A call wakes only one of these workers, so spare ones cost nothing. */
    if (more && isolated) pool_want(MOST_WORKERS);
    serve(&PTRACE_TRANSPORT, task, &queued->made, 0, !isolated);
    worker_end_call();
  }
  serve_end_thread();
}

bool ptrace_start(void) {
  static bool started;
  return started = started || pool_start(work);
}

static void add_last(struct queued *queued) {
  LOCKED(&mutex);
  *end = queued;
  end = &queued->next;
}

void ptrace_submit(struct task *task, const struct stopped_call *made) {
  if (!ptrace_start()) return stop_return(task, -EAGAIN);
  struct queued *queued = allocate(sizeof *queued);
  *queued = (struct queued){task_take(task->tid), *made, affinity_bind_tracer(), NULL};
  add_last(queued);
  pthread_cond_signal(&arrived);
}
