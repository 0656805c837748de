#include "workers.h"
#include "automaton.h"
#include "call.h"
#include "kernel.h"
#include "message.h"
#include "owned.h"
#include "serve.h"
#include <malloc.h>
#include <poll.h>

#define STACK_SIZE (512 << 10)
#define MOST_RESTING 2

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t needed = PTHREAD_COND_INITIALIZER;
/* Workers that receive or serve; that rest; and that have been called from their rest but are not yet up. */
static _Atomic int active = 1;
static int resting, called;

bool thread_start(void *(*body)(void *), void *argument) {
  AS_SUPERVISOR;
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
  if (active == 1) return true;
  LOCKED(&mutex);
  if (active == 1) return true;
  active--;
  if (resting == MOST_RESTING) return false;
  for (resting++; !called;) pthread_cond_wait(&needed, &mutex);
  called--;
  return true;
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
    if (ioctl(run.listener, SECCOMP_IOCTL_NOTIF_RECV, &notification) == 0)
      serve(&notification, notification.id - ++received, !isolated);
    else if (errno != ENOENT && errno != EINTR)
      fatal("the supervisor cannot receive calls: %m");
    else if (tree_is_gone())
      break;
  }
  automaton_release();
  call_release_thread();
  return unused;
}

void workers_start(void) {
  mallopt(M_ARENA_MAX, 1);
  if (!thread_start(work, NULL)) fatal("the sandbox cannot start a thread: %m");
}

void worker_will_wait(void) {
  LOCKED(&mutex);
  if (--active) return;
  if (resting) {
    resting--, called++, active++;
    pthread_cond_signal(&needed);
  } else if (thread_start(work, NULL)) {
    active++;
  }
}

void worker_has_waited(void) {
  LOCKED(&mutex);
  active++;
}
