#include "caller/waiting.h"
#include "base/owned.h"
#include "inject/stop.h"
#include "threads/pool.h"
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#define INTERRUPT_SIGNAL SIGUSR2
/* Most waits are over by then, and are spared the work of watching the caller. */
#define GRACE_NS 5000000
/* A signal that comes just before the worker's call is lost, so it is repeated. */
#define REPEAT_NS 5000000
/* Kept for the calls that do not wait. */
#define SPARE_FDS 64
/* A file system can give EINTR of its own accord, which the caller then gets. */
#define MOST_TRIES 4

struct waiter {
  struct call *call;
  long (*attempt)(void *context);
  void *context;
  int timer;
  _Atomic bool interrupted;
};

static void ignore(int signal) { (void)signal; }

static void handle_interrupts(void) { sigaction(INTERRUPT_SIGNAL, &(struct sigaction){.sa_handler = ignore}, NULL); }

static long create_timer(struct waiter *waiter) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, handle_interrupts);
  struct sigevent event = {
      .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = INTERRUPT_SIGNAL, ._sigev_un._tid = gettid()};
  return or_errno(syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &waiter->timer));
}

/* 0 stops the timer. */
static void set_timer(const struct waiter *waiter, long nanoseconds) {
  syscall(SYS_timer_settime, waiter->timer, 0, &(struct itimerspec){{0, REPEAT_NS}, {0, nanoseconds}}, NULL);
}

static void interrupt(void *context) {
  struct waiter *waiter = context;
  waiter->interrupted = true;
  set_timer(waiter, 1);
}

/* Everywhere else a worker takes no signal: adding a descriptor to a caller must not be interrupted. */
static void take_interrupts(int how) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, INTERRUPT_SIGNAL);
  pthread_sigmask(how, &signals, NULL);
}

static bool has_spare_descriptors(void) {
  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  OWNED_FD lowest = fcntl(run.proc, F_DUPFD_CLOEXEC, 0);
  rlim_t spare = limit.rlim_cur / 4 < SPARE_FDS ? limit.rlim_cur / 4 : SPARE_FDS;
  return lowest >= 0 && lowest + spare < limit.rlim_cur;
}

static long wait_long(struct waiter *waiter) {
  struct call *call = waiter->call;
  set_timer(waiter, 0);
  call->transport->stop_caller(call);
  /* To go on waiting would leave nothing for the call that ends the wait. */
  call->deferred = !worker_is_replaced() || !has_spare_descriptors();
  if (call->deferred) return -EINTR;
  stop_sleep(call->task, 0, interrupt, waiter);
  long result = -EINTR;
  for (int tries = 0; result == -EINTR && !waiter->interrupted && tries < MOST_TRIES; tries++)
    result = waiter->attempt(waiter->context);
  stop_cancel_wake(call->task);
  return result;
}

static long wait_for(void *context) {
  struct waiter *waiter = context;
  take_interrupts(SIG_UNBLOCK);
  set_timer(waiter, GRACE_NS);
  long result = waiter->attempt(waiter->context);
  if (result == -EINTR) result = wait_long(waiter);
  take_interrupts(SIG_BLOCK);
  return result;
}

long call_work(struct call *call, long (*work)(void *context), void *context) {
  call_unlock();
  call_release_thread();
  worker_will_wait();
  long result = work(context);
  worker_has_waited();
  call_lock(call);
  return result;
}

long call_wait(struct call *call, long (*attempt)(void *context), void *context) {
  struct waiter waiter = {.call = call, .attempt = attempt, .context = context};
  TRY(create_timer(&waiter));
  long result = call_work(call, wait_for, &waiter);
  syscall(SYS_timer_delete, waiter.timer);
  return result == -EINTR && (waiter.interrupted || call->deferred) ? CALL_INTERRUPTED : result;
}
