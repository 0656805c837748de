#include "workers/waiting.h"
#include "base/clock.h"
#include "base/kernel.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "workers/workers.h"
#include <signal.h>

#define NUDGE SIGUSR2
#define CHECK_EVERY_US 10000

struct waiter {
  const struct call *call;
  pthread_t thread;
  int sightings;
  _Atomic bool interrupted;
  struct waiter *next;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t arrived = PTHREAD_COND_INITIALIZER;
static struct waiter *waiters;

static void ignore(int signal) { (void)signal; }

/* A caller that has been signalled sleeps on, but in state D. So does one that waits briefly for a kernel lock. */
static bool is_interrupted(struct waiter *waiter) {
  struct proc_stat stat;
  if (ioctl(run.listener, SECCOMP_IOCTL_NOTIF_ID_VALID, &waiter->call->id) < 0) return true;
  waiter->sightings = proc_stat(waiter->call->task->tid, &stat) && stat.state == 'D' ? waiter->sightings + 1 : 0;
  return waiter->sightings >= 2;
}

static void *watch(void *unused) {
  for (;; sleep_microseconds(CHECK_EVERY_US)) {
    LOCKED(&mutex);
    if (!waiters) {
      pthread_cond_wait(&arrived, &mutex);
      continue;
    }
    /* A nudge that comes just before the worker's call is lost, so it is repeated. */
    for (struct waiter *waiter = waiters; waiter; waiter = waiter->next)
      if ((waiter->interrupted = waiter->interrupted || is_interrupted(waiter))) pthread_kill(waiter->thread, NUDGE);
  }
  return unused;
}

static void enlist(struct waiter *waiter) {
  static bool watching;
  LOCKED(&mutex);
  if (!watching) {
    sigaction(NUDGE, &(struct sigaction){.sa_handler = ignore}, NULL);
    watching = thread_start(watch, NULL);
  }
  waiter->next = waiters;
  waiters = waiter;
  pthread_cond_signal(&arrived);
}

static void delist(struct waiter *waiter) {
  LOCKED(&mutex);
  struct waiter **slot = &waiters;
  while (*slot != waiter) slot = &(*slot)->next;
  *slot = waiter->next;
}

long call_wait(struct call *call, long (*attempt)(void *context), void *context) {
  struct waiter waiter = {.call = call, .thread = pthread_self()};
  call->task->waiting_in = call->row->number;
  call_unlock();
  worker_will_wait();
  enlist(&waiter);

  /* Everywhere else a worker takes no signal: handing over a descriptor must not be interrupted. */
  sigset_t nudge;
  sigemptyset(&nudge);
  sigaddset(&nudge, NUDGE);
  pthread_sigmask(SIG_UNBLOCK, &nudge, NULL);
  long result = -EINTR;
  while (result == -EINTR && !waiter.interrupted) result = attempt(context);
  pthread_sigmask(SIG_BLOCK, &nudge, NULL);

  delist(&waiter);
  worker_has_waited();
  call_lock(call);
  return result == -EINTR ? CALL_INTERRUPTED : result;
}
