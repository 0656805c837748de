#include "workers/serve.h"
#include "agent/ask.h"
#include "agent/log.h"
#include "base/owned.h"
#include "policy/automaton.h"
#include "table.h"
#include "tasks/hold.h"
#include <sys/syscall.h>

/* A handler starts again when a file changes under it. With the lock alone, only a process outside can do that. */
#define SHARED_TRIES 8
#define MOST_TRIES 1000

static void reply(struct call *call, long result) {
  struct task *task = call->task;
  bool waits = result == CALL_INTERRUPTED || (result == CALL_CONTINUE && call->may_wait);
  task->waiting_in = waits ? call->row->number : -1;
  if (result >= 0 || result == CALL_RETURN_FD || result == CALL_CONTINUE || result == -EINPROGRESS)
    log_add(call->profile, &call->log);
  /* The signal must be there when the call returns. */
  if (call->raises && !task->gone) syscall(SYS_tgkill, call->process->pid, task->tid, call->raises);
  task->served = false;
  bool comes_again = result == CALL_INTERRUPTED || result == CALL_RESTART;
  if (call->transport->reply(call, result) && !comes_again) task->grants.length = 0;
  /* An exec waits for the lock, and so never finds its file still open for writing here. */
  release_fd(&call->returned_fd);
}

static long run_handler(struct call *call) {
  if (run_is_ending()) return -EPERM;
  call->log.length = 0;
  identity_assume(&call->task->identity);
  long result = call->row->handler(call);
  identity_assume(NULL);
  return result;
}

static long prepare(struct call *call) {
  long result = call_decode(call), settled;
  if (call->transport->settle(call, &settled)) return settled;
  TRY(result);
  return identity_refresh(&call->task->identity, call->task->tid) ? CALL_AGAIN : -EPERM;
}

void serve(const struct transport *transport, struct task *task, const struct stopped_call *made, uint64_t id,
           bool alone) {
  LOCKED(&task->busy);
  __attribute__((cleanup(call_free))) struct call call;
  call_init(&call, task);
  call.transport = transport;
  call.id = id;
  call.row = table_find(made->number);
  call.address = made->address;
  call.exclusive = alone;
  memcpy(call.arguments, made->arguments, sizeof call.arguments);
  task->waiting_in = -1;
  task->served = true;

  long result = prepare(&call);
  for (int tries = 0; result == CALL_AGAIN && tries < MOST_TRIES; tries++) {
    call.exclusive |= tries >= SHARED_TRIES;
    call_lock(&call);
    unsigned policy = call.profile->policy_serial;
    result = run_handler(&call);
    bool done = result != CALL_AGAIN && result != CALL_ASK;
    if (done) reply(&call, result);
    call_unlock();
    if (done) return;
    if (result == CALL_ASK) result = ask(&call, policy);
  }
  reply(&call, result == CALL_AGAIN ? -EAGAIN : result);
}

void serve_end_thread(void) {
  automaton_release();
  call_release_thread();
}
