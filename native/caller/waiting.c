#include "caller/waiting.h"
#include "base/clock.h"
#include "base/kernel.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "threads/pool.h"
#include <signal.h>

#define INTERRUPT_SIGNAL SIGUSR2
#define CHECK_EVERY_US 10000

struct waiter {
  const struct call *call;
  pthread_t thread;
  int times_in_d;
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
  waiter->times_in_d = proc_stat(waiter->call->task->tid, &stat) && stat.state == 'D' ? waiter->times_in_d + 1 : 0;
  return waiter->times_in_d >= 2;
}

static void *watch(void *unused) {
  for (;; sleep_microseconds(CHECK_EVERY_US)) {
    LOCKED(&mutex);
    if (!waiters) {
      pthread_cond_wait(&arrived, &mutex);
      continue;
    }
    /* A signal that comes just before the worker's call is lost, so it is repeated. */
    for (struct waiter *waiter = waiters; waiter; waiter = waiter->next)
      if ((waiter->interrupted = waiter->interrupted || is_interrupted(waiter)))
        pthread_kill(waiter->thread, INTERRUPT_SIGNAL);
  }
  return unused;
}

static void add_waiter(struct waiter *waiter) {
  static bool watching;
  LOCKED(&mutex);
  if (!watching) {
    sigaction(INTERRUPT_SIGNAL, &(struct sigaction){.sa_handler = ignore}, NULL);
    watching = thread_start(watch, NULL);
  }
  waiter->next = waiters;
  waiters = waiter;
  pthread_cond_signal(&arrived);
}

static void remove_waiter(struct waiter *waiter) {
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
  add_waiter(&waiter);

  /* Everywhere else a worker takes no signal: adding a descriptor to a caller must not be interrupted. */
  sigset_t interrupt;
  sigemptyset(&interrupt);
  sigaddset(&interrupt, INTERRUPT_SIGNAL);
  pthread_sigmask(SIG_UNBLOCK, &interrupt, NULL);
  long result = -EINTR;
  while (result == -EINTR && !waiter.interrupted) result = attempt(context);
  pthread_sigmask(SIG_BLOCK, &interrupt, NULL);

  remove_waiter(&waiter);
  worker_has_waited();
  call_lock(call);
  return result == -EINTR ? CALL_INTERRUPTED : result;
}
