#include "workers/serve.h"
#include "agent/ask.h"
#include "agent/log.h"
#include "base/kernel.h"
#include "base/owned.h"
#include "caller/call.h"
#include "table.h"
#include "tasks/hold.h"
#include "threads/affinity.h"
#include "workers/concurrency.h"
#include "workers/replay.h"
#include <fcntl.h>
#include <sys/syscall.h>

static bool send_result(uint64_t id, long result) {
  struct seccomp_notif_resp response = {.id = id};
  if (result == CALL_CONTINUE)
    response.flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE;
  else if (result < 0)
    response.error = result == CALL_INTERRUPTED ? -ERESTARTSYS : result;
  else
    response.val = result;
  return ioctl(run.listener, SECCOMP_IOCTL_NOTIF_SEND, &response) == 0;
}

/* Sending it with the reply saves a round trip, but the caller then runs before our own copy is closed. */
static bool send_fd(struct call *call) {
  struct saved_affinity bound = {0};
  if (run.killable) affinity_bind_caller(&bound, call->task->tid, &call->task->gone);
  bool apart = run.killable && (call->returned_fd_is_watched || bound.tid);
  struct seccomp_notif_addfd addfd = {.id = call->id,
                                      .flags = apart ? 0 : SECCOMP_ADDFD_FLAG_SEND,
                                      .srcfd = call->returned_fd,
                                      .newfd_flags = call->returned_fd_cloexec ? O_CLOEXEC : 0};
  int fd = or_errno(ioctl(run.listener, SECCOMP_IOCTL_NOTIF_ADDFD, &addfd));
  affinity_restore_caller(&bound);
  if (fd < 0) return fd != -ENOENT && fd != -ESRCH && send_result(call->id, fd == -EBADF ? -EMFILE : fd);
  if (!apart) return true;
  release_fd(&call->returned_fd);
  if (bound.tid) return send_result(call->id, fd);
  /* Adding the descriptor may have put the two on different cores. To fetch the caller back would put it beside another
   * busy thread. */
  sync_wake_up_suspend();
  bool delivered = send_result(call->id, fd);
  sync_wake_up_resume();
  return delivered;
}

static void raise_in_caller(const struct call *call) {
  if (call->raises && !call->task->gone) syscall(SYS_tgkill, call->process->pid, call->task->tid, call->raises);
}

static void reply(struct call *call, long result) {
  struct task *task = call->task;
  bool waits = result == CALL_INTERRUPTED || (result == CALL_CONTINUE && call->may_wait);
  task->waiting_in = waits ? call->row->number : -1;
  if (result >= 0 || result == CALL_RETURN_FD || result == CALL_CONTINUE || result == -EINPROGRESS)
    log_add(call->profile, &call->log);
  replay_note(call, result);
  /* The signal should be there when the call returns, but on an older kernel it would cost the caller its result. */
  if (run.killable) raise_in_caller(call);
  bool delivered = result == CALL_RETURN_FD ? send_fd(call) : send_result(call->id, result);
  if (!run.killable) raise_in_caller(call);
  if (delivered && result != CALL_INTERRUPTED) task->grants.length = 0;
  if (!delivered && result != CALL_CONTINUE && result != CALL_INTERRUPTED) replay_save(call, result);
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
  TRY(call_decode(call));
  /* Where a signal can take the caller away, its memory may already hold something else. */
  if (!run.killable && ioctl(run.listener, SECCOMP_IOCTL_NOTIF_ID_VALID, &call->id) < 0) return CALL_INTERRUPTED;
  long result = CALL_AGAIN;
  if (replay_find(call, &result)) return result;
  return identity_refresh(&call->task->identity, call->task->tid) ? CALL_AGAIN : -EPERM;
}

void serve(const struct seccomp_notif *notification, uint64_t withdrawn, bool alone) {
  OWNED_TASK task = task_take(notification->pid);
  const struct row *row = table_find(notification->data.nr);
  if (!task || !row || !row->handler) return (void)send_result(notification->id, task ? -ENOSYS : -EPERM);
  LOCKED(&task->busy);
  __attribute__((cleanup(call_free))) struct call call;
  call_init(&call, task);
  call.id = notification->id;
  call.withdrawn = withdrawn;
  call.row = row;
  call.address = notification->data.instruction_pointer;
  call.exclusive = alone;
  memcpy(call.arguments, notification->data.args, sizeof call.arguments);
  task->waiting_in = -1;

  long result = prepare(&call);
  if (result == CALL_INTERRUPTED) return;
  while (result == CALL_AGAIN) {
    call_lock(&call);
    unsigned policy = call.profile->policy_serial;
    result = run_handler(&call);
    bool done = result != CALL_AGAIN && result != CALL_ASK;
    if (done) reply(&call, result);
    call_unlock();
    if (done) return;
    if (result == CALL_ASK) result = ask(&call, policy);
  }
  reply(&call, result);
}
