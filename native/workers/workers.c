#include "workers/workers.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "policy/automaton.h"
#include "workers/call.h"
#include "workers/escort.h"
#include "workers/pace.h"
#include "workers/serve.h"
#include <malloc.h>
#include <poll.h>

#define STACK_SIZE (512 << 10)
#define MOST_RESTING 4

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t needed = PTHREAD_COND_INITIALIZER;
/* Workers that receive or serve; that rest; and that have been called from their rest but are not yet up. */
static _Atomic int active = 1;
static int resting, called;
static _Atomic int wanted = 1;
/* Workers that have a call in hand, and are not waiting. */
static _Atomic int serving;

static void *work(void *unused);

bool thread_start(void *(*body)(void *), void *argument) {
  AS_SUPERVISOR;
  escort_release(true);
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_SIZE);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  errno = pthread_create(&thread, &attributes, body, argument);
  pthread_attr_destroy(&attributes);
  return !errno;
}

/* The kernel wakes every receiver for each call, so the spare ones rest. Returns false if this one should end. */
static bool rest_if_spare(void) {
  if (active <= wanted) return true;
  LOCKED(&mutex);
  if (active <= wanted) return true;
  active--;
  if (resting == MOST_RESTING) return false;
  for (resting++; !called;) pthread_cond_wait(&needed, &mutex);
  called--;
  return true;
}

static void add_worker(void) {
  if (resting) {
    resting--, called++, active++;
    pthread_cond_signal(&needed);
  } else if (thread_start(work, NULL)) {
    active++;
  }
}

static void want(int count) {
  if (count == wanted && active >= count) return;
  LOCKED(&mutex);
  wanted = count;
  if (active < wanted) add_worker();
}

static bool tree_is_gone(void) {
  struct pollfd listener = {.fd = run.listener};
  return poll(&listener, 1, 0) == 1 && listener.revents & POLLHUP;
}

static void *work(void *unused) {
  static _Atomic uint64_t received;
  bool isolated = identity_isolate();
  while (rest_if_spare()) {
    struct seccomp_notif notification = {0};
    if (ioctl(run.listener, SECCOMP_IOCTL_NOTIF_RECV, &notification) == 0) {
      uint64_t withdrawn = notification.id - ++received;
      escort_release(false);
      int demand = pace_note(notification.pid, serving++ > 0);
      if (isolated) want(demand);
      serve(&notification, withdrawn, !isolated);
      serving--;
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
  pace_init(escort_init());
  if (!thread_start(work, NULL)) fatal("the sandbox cannot start a thread: %m");
}

void worker_will_wait(void) {
  escort_release(true);
  serving--;
  LOCKED(&mutex);
  if (--active < wanted) add_worker();
}

void worker_has_waited(void) {
  serving++;
  LOCKED(&mutex);
  active++;
}
