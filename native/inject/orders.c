/* The workers' half of a stop: they leave orders, and wait for answers. */
#include "base/clock.h"
#include "base/owned.h"
#include "inject/state.h"
#include "tasks/wake.h"
#include <sys/syscall.h>

#define SHORTEST_PAUSE_MS 16
#define LONGEST_PAUSE_MS 1024

struct stops stops = {.mutex = PTHREAD_MUTEX_INITIALIZER};

struct stop *stop_start(struct task *task, enum phase phase, const struct stopped_call *call) {
  if (!task->stop) {
    struct stop *stop = allocate(sizeof *stop);
    sem_init(&stop->answered, 0, 0);
    task->stop = stop;
  }
  struct stop *stop = task->stop;
  stop->phase = phase;
  stop->call = *call;
  stop->next.kind = stop->current.kind = NONE;
  stop->in_call = stop->masked = stop->job_stopped = stop->changes_identity = false;
  return stop;
}

void stops_note_restart(long time) {
  if (!stops.next_restart_at || time < stops.next_restart_at) stops.next_restart_at = time;
}

/* The tracer may run at once on this core, so it is woken only when the mutex is free. */
static void give(struct task *task, struct order order) {
  pthread_mutex_lock(&stops.mutex);
  task->stop->next = order;
  task->stop->has_answer = false;
  if (order.kind == PAUSE) stops_note_restart(task->stop->restart_at);
  buffer_add(&stops.ordered, &task->tid, sizeof task->tid);
  bool wakes = !atomic_exchange(&stops.has_orders, true);
  pthread_mutex_unlock(&stops.mutex);
  if (wakes) wake_tracer();
}

void stop_take_over(struct task *task, const struct stopped_call *call, void (*release)(uint64_t id), uint64_t id) {
  LOCKED(&stops.mutex);
  struct stop *stop = stop_start(task, EXPECTED, call);
  stop->release = release;
  stop->id = id;
}

static long await_answer(struct task *task, struct order order) {
  struct stop *stop = task->stop;
  if (!stop || stops.abandoned) return -ESRCH;
  give(task, order);
  while (!stop->has_answer && !task->gone && !stops.abandoned) sem_wait(&stop->answered);
  return stop->has_answer ? stop->answer : -ESRCH;
}

long stop_inject(struct task *task, long number, const uint64_t arguments[6]) {
  struct order order = {INJECT, .call = {.number = number}};
  memcpy(order.call.arguments, arguments, sizeof order.call.arguments);
  return await_answer(task, order);
}

long stop_ask_filters(struct task *task) {
  long result = await_answer(task, (struct order){ASK_FILTERS, .call = task->stop->call});
  return result < 0 && result != -UNOPPOSED ? result : 0;
}

/* Returns whether the task is asleep already. */
static bool set_wake(struct task *task, void (*wake)(void *context), void *context) {
  LOCKED(&stops.mutex);
  task->stop->wake = wake;
  task->stop->context = context;
  if (wake && task->gone) wake(context);
  return task->stop->current.kind == SLEEP;
}

void stop_sleep(struct task *task, uint64_t unheard, void (*wake)(void *context), void *context) {
  if (!set_wake(task, wake, context)) give(task, (struct order){SLEEP, {.number = SYS_ppoll}, unheard});
}

void stop_cancel_wake(struct task *task) { set_wake(task, NULL, NULL); }

void stop_return(struct task *task, long result) { give(task, (struct order){RETURN, .call = {.result = result}}); }

void stop_continue(struct task *task) { give(task, (struct order){CONTINUE, .call = task->stop->call}); }

/* A call is restarted from the exit of one. arm64 then takes the first argument that it saw at the entry. */
struct order stop_restarting(const struct stop *stop) {
  return (struct order){RESTART, .call = {.number = SYS_getpid, .arguments = {stop->call.arguments[0]}}};
}

void stop_restart(struct task *task, bool later) {
  struct stop *stop = task->stop;
  if (!later) return give(task, stop_restarting(stop));
  long now = milliseconds();
  if (now - stop->restart_at > LONGEST_PAUSE_MS)
    stop->pause = SHORTEST_PAUSE_MS;
  else if (stop->pause < LONGEST_PAUSE_MS)
    stop->pause *= 2;
  /* Rounded, so that the tracer deals with many at once. */
  stop->restart_at = now - now % SHORTEST_PAUSE_MS + stop->pause;
  give(task, (struct order){PAUSE, .call = {.number = SYS_ppoll}});
}
