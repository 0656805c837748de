#include "threads/pool.h"
#include "base/owned.h"
#include "threads/affinity.h"
#include "threads/identity.h"

#define STACK_SIZE (512 << 10)
#define MOST_IDLE 4

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t needed = PTHREAD_COND_INITIALIZER;
/* Workers that receive or serve; that are idle; and that have been woken but do not yet run. */
static _Atomic int active = 1;
static int idle, woken;
static _Atomic int wanted = 1;
/* Workers that have a call in hand, and are not waiting. */
static _Atomic int serving;
static void *(*work)(void *);

bool thread_start(void *(*body)(void *), void *argument) {
  AS_SUPERVISOR;
  affinity_unbind_worker(true);
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_SIZE);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  errno = pthread_create(&thread, &attributes, body, argument);
  pthread_attr_destroy(&attributes);
  return !errno;
}

/* The kernel wakes every receiver for each call, so the spare ones are kept idle. */
bool pool_idle_if_spare(void) {
  if (active <= wanted) return true;
  LOCKED(&mutex);
  if (active <= wanted) return true;
  active--;
  if (idle == MOST_IDLE) return false;
  for (idle++; !woken;) pthread_cond_wait(&needed, &mutex);
  woken--;
  return true;
}

static void add_worker(void) {
  if (idle) {
    idle--, woken++, active++;
    pthread_cond_signal(&needed);
  } else if (thread_start(work, NULL)) {
    active++;
  }
}

void pool_want(int count) {
  if (count == wanted && active >= count) return;
  LOCKED(&mutex);
  wanted = count;
  if (active < wanted) add_worker();
}

bool pool_start(void *(*body)(void *)) {
  work = body;
  return thread_start(work, NULL);
}

bool worker_begin_call(void) { return serving++ > 0; }

void worker_end_call(void) { serving--; }

void worker_will_wait(void) {
  affinity_unbind_worker(true);
  serving--;
  LOCKED(&mutex);
  if (--active < wanted) add_worker();
}

void worker_has_waited(void) {
  serving++;
  LOCKED(&mutex);
  active++;
}
