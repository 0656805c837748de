#include "workers/workers.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "caller/call.h"
#include "policy/automaton.h"
#include "threads/affinity.h"
#include "threads/pool.h"
#include "workers/concurrency.h"
#include "workers/serve.h"
#include <malloc.h>
#include <poll.h>

static bool tree_is_gone(void) {
  struct pollfd listener = {.fd = run.listener};
  return poll(&listener, 1, 0) == 1 && listener.revents & POLLHUP;
}

static void *work(void *unused) {
  static _Atomic uint64_t received;
  bool isolated = identity_isolate();
  while (pool_idle_if_spare()) {
    struct seccomp_notif notification = {0};
    if (ioctl(run.listener, SECCOMP_IOCTL_NOTIF_RECV, &notification) == 0) {
      uint64_t withdrawn = notification.id - ++received;
      affinity_unbind_worker(false);
      int demand = concurrency_note(notification.pid, worker_begin_call());
      if (isolated) pool_want(demand);
      serve(&notification, withdrawn, !isolated);
      worker_end_call();
    } else if (errno != ENOENT && errno != EINTR) {
      fatal("the supervisor cannot receive calls: %m");
    } else if (tree_is_gone()) {
      break;
    }
  }
  automaton_release();
  call_release_thread();
  return unused;
}

void workers_start(void) {
  mallopt(M_ARENA_MAX, 1);
  concurrency_init(affinity_init());
  if (!pool_start(work)) fatal("the sandbox cannot start a thread: %m");
}
