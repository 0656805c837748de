#include "workers/by_listener.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "inject/stop.h"
#include "threads/affinity.h"
#include "threads/pool.h"
#include "workers/by_ptrace.h"
#include "workers/concurrency.h"
#include "workers/replay.h"
#include "workers/serve.h"
#include <fcntl.h>
#include <poll.h>

static bool send_result(uint64_t id, long result) {
  struct seccomp_notif_resp response = {.id = id};
  if (result == CALL_CONTINUE)
    response.flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE;
  else if (result < 0)
    response.error = result;
  else
    response.val = result;
  return ioctl(run.listener, SECCOMP_IOCTL_NOTIF_SEND, &response) == 0;
}

/* Sending it with the reply saves a round trip, but the caller then runs before our own copy is closed. */
static bool send_fd(struct call *call) {
  struct saved_affinity bound = {0};
  affinity_bind_caller(&bound, call->task->tid, &call->task->gone);
  bool apart = call->returned_fd_is_watched || bound.tid;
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

static bool reply(struct call *call, long result) {
  replay_note(call, result);
  bool delivered = result == CALL_RETURN_FD ? send_fd(call) : send_result(call->id, result);
  if (!delivered && result != CALL_CONTINUE) replay_save(call, result);
  return delivered;
}

/* The tracer has interrupted the caller, which so stops on its way back to the call. */
static void release(uint64_t id) { send_result(id, -ERESTARTNOINTR); }

static void stop_caller(struct call *call) {
  struct stopped_call made = {.number = call->row->number, .address = call->address};
  memcpy(made.arguments, call->arguments, sizeof made.arguments);
  stop_take_over(call->task, &made, release, call->id);
  call->transport = &PTRACE_TRANSPORT;
}

static const struct transport LISTENER_TRANSPORT = {replay_find, stop_caller, reply};

static void take_call(const struct seccomp_notif *notification, bool isolated) {
  replay_note_received(notification->id);
  affinity_unbind_worker(false);
  int demand = concurrency_note(notification->pid, worker_begin_call());
  if (isolated) pool_want(demand);
  struct stopped_call made = {.number = notification->data.nr, .address = notification->data.instruction_pointer};
  memcpy(made.arguments, notification->data.args, sizeof made.arguments);
  OWNED_TASK task = task_take(notification->pid);
  if (task)
    serve(&LISTENER_TRANSPORT, task, &made, notification->id, !isolated);
  else
    send_result(notification->id, -EPERM);
  worker_end_call();
}

static bool tree_is_gone(void) {
  struct pollfd listener = {.fd = run.listener};
  return poll(&listener, 1, 0) == 1 && listener.revents & POLLHUP;
}

static void work(void) {
  bool isolated = identity_isolate();
  while (pool_idle_if_spare()) {
    struct seccomp_notif notification = {0};
    if (ioctl(run.listener, SECCOMP_IOCTL_NOTIF_RECV, &notification) == 0)
      take_call(&notification, isolated);
    else if (errno != ENOENT && errno != EINTR)
      fatal("the supervisor cannot receive calls: %m");
    else if (tree_is_gone())
      break;
  }
  serve_end_thread();
}

void listener_start(int cores) {
  concurrency_init(cores);
  if (!pool_start(work)) fatal("the sandbox cannot start a thread: %m");
}
