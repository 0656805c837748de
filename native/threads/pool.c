#include "threads/pool.h"
#include "base/owned.h"
#include "threads/affinity.h"
#include "threads/identity.h"

#define STACK_SIZE (512 << 10)
#define MOST_IDLE 4

struct pool {
  void (*body)(void);
  pthread_cond_t needed;
  /* Workers that receive or serve; that are idle; and that have been woken but do not yet run. */
  _Atomic int active, wanted;
  int idle, woken;
  /* Workers that have a call in hand, and are not waiting. */
  _Atomic int serving;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static __thread struct pool *pool;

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

static void *work(void *own) {
  pool = own;
  pool->body();
  return NULL;
}

bool pool_start(void (*body)(void)) {
  struct pool *new = allocate(sizeof *new);
  *new = (struct pool){.body = body, .needed = PTHREAD_COND_INITIALIZER, .active = 1, .wanted = 1};
  if (thread_start(work, new)) return true;
  free(new);
  return false;
}

/* The kernel wakes every receiver for each call, so the spare ones are kept idle. */
bool pool_idle_if_spare(void) {
  if (pool->active <= pool->wanted) return true;
  LOCKED(&mutex);
  if (pool->active <= pool->wanted) return true;
  pool->active--;
  if (pool->idle == MOST_IDLE) return false;
  for (pool->idle++; !pool->woken;) pthread_cond_wait(&pool->needed, &mutex);
  pool->woken--;
  return true;
}

static void add_worker(void) {
  if (pool->idle) {
    pool->idle--, pool->woken++, pool->active++;
    pthread_cond_signal(&pool->needed);
  } else if (thread_start(work, pool)) {
    pool->active++;
  }
}

void pool_want(int count) {
  if (count == pool->wanted && pool->active >= count) return;
  LOCKED(&mutex);
  pool->wanted = count;
  if (pool->active < count) add_worker();
}

bool worker_begin_call(void) { return pool->serving++ > 0; }

void worker_end_call(void) { pool->serving--; }

void worker_will_wait(void) {
  affinity_unbind_worker(true);
  pool->serving--;
  LOCKED(&mutex);
  if (--pool->active < pool->wanted) add_worker();
}

bool worker_is_replaced(void) {
  LOCKED(&mutex);
  if (!pool->active) add_worker();
  return pool->active;
}

void worker_has_waited(void) {
  pool->serving++;
  LOCKED(&mutex);
  pool->active++;
}
