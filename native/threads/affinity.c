#include "threads/affinity.h"
#include "base/clock.h"
#include <pthread.h>
#include <string.h>

/* A burst is so many descriptors added to one task, each within the gap of the one before. */
#define BURST 8
#define LONGEST_GAP_MS 2
/* The scheduler then gets a chance to move the pair off a busy core. */
#define FDS_PER_BINDING 64
#define CALLS_PER_BINDING 256

static cpu_set_t own_cores, all_cores;
static bool unrestricted;
static _Atomic bool disabled;

static __thread struct {
  long last;
  pid_t caller;
  unsigned streak;
  bool bound;
  cpu_set_t core;
} worker;

int affinity_init(void) {
  memset(&all_cores, 0xff, sizeof all_cores);
  if (sched_getaffinity(0, sizeof own_cores, &own_cores) < 0) return 1;
  return CPU_COUNT(&own_cores);
}

/* A task that was given no cores of its own must not end up with today's: it would miss those that are added later. */
static void restore_cores(pid_t tid, const cpu_set_t *cores) {
  sched_setaffinity(tid, sizeof *cores, unrestricted && CPU_EQUAL(cores, &own_cores) ? &all_cores : cores);
}

static void find_restriction(void) {
  cpu_set_t widest;
  unrestricted = !sched_setaffinity(0, sizeof all_cores, &all_cores) && !sched_getaffinity(0, sizeof widest, &widest) &&
                 CPU_EQUAL(&widest, &own_cores);
  restore_cores(0, &own_cores);
}

static bool bind_worker(int core) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, find_restriction);
  CPU_ZERO(&worker.core);
  CPU_SET(core, &worker.core);
  return worker.bound = sched_setaffinity(0, sizeof worker.core, &worker.core) == 0;
}

void affinity_unbind_worker(bool always) {
  if (!worker.bound || (!always && milliseconds() - worker.last <= LONGEST_GAP_MS)) return;
  restore_cores(0, &own_cores);
  worker.bound = false;
}

void affinity_bind_caller(struct saved_affinity *saved, pid_t tid, const _Atomic bool *gone) {
  long now = milliseconds();
  /* Threads that take turns would all be drawn to one core. */
  worker.streak = tid == worker.caller && now - worker.last <= LONGEST_GAP_MS ? worker.streak + 1 : 0;
  worker.last = now;
  worker.caller = tid;
  bool wanted = worker.streak >= BURST && !disabled && CPU_COUNT(&own_cores) > 1;
  if (!wanted || worker.streak % FDS_PER_BINDING == 0) return affinity_unbind_worker(true);
  cpu_set_t shared;
  if ((!worker.bound && !bind_worker(sched_getcpu())) || sched_getaffinity(tid, sizeof saved->cores, &saved->cores) < 0)
    return;
  CPU_AND(&shared, &saved->cores, &worker.core);
  if (CPU_COUNT(&shared) && !*gone && !sched_setaffinity(tid, sizeof shared, &shared)) saved->tid = tid;
}

int affinity_bind_tracer(void) {
  long now = milliseconds();
  worker.streak = now - worker.last <= LONGEST_GAP_MS ? worker.streak + 1 : 0;
  worker.last = now;
  int core = worker.streak >= BURST && worker.streak % CALLS_PER_BINDING ? sched_getcpu() : -1;
  affinity_follow(core);
  return worker.bound ? core : -1;
}

void affinity_follow(int core) {
  if (core < 0 || core >= CPU_SETSIZE) return affinity_unbind_worker(true);
  if (!worker.bound || !CPU_ISSET(core, &worker.core)) bind_worker(core);
}

void affinity_restore_caller(const struct saved_affinity *saved) {
  if (saved->tid) restore_cores(saved->tid, &saved->cores);
}

void affinity_disable(void) { disabled = true; }

bool affinity_is_disabled(void) { return disabled; }
