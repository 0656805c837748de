#include "workers/escort.h"
#include "base/clock.h"
#include "calls/handlers.h"

/* A burst is so many hand-overs to one task, each within the gap of the one before. */
#define BURST 8
#define LONGEST_GAP_MS 2
/* The scheduler then gets a chance to move the pair off a busy core. */
#define HAND_OVERS_PER_BOND 64

static cpu_set_t own_cores, all_cores;
static bool unrestricted;
static _Atomic bool forbidden;

static __thread struct {
  long last;
  pid_t caller;
  unsigned streak;
  bool bound;
  cpu_set_t core;
} worker;

int escort_init(void) {
  memset(&all_cores, 0xff, sizeof all_cores);
  if (sched_getaffinity(0, sizeof own_cores, &own_cores) < 0) return 1;
  return CPU_COUNT(&own_cores);
}

/* A task that was given no cores of its own must not end up with today's: it would miss those that are added later. */
static void set_free(pid_t tid, const cpu_set_t *cores) {
  sched_setaffinity(tid, sizeof *cores, unrestricted && CPU_EQUAL(cores, &own_cores) ? &all_cores : cores);
}

static void find_restriction(void) {
  cpu_set_t widest;
  unrestricted = !sched_setaffinity(0, sizeof all_cores, &all_cores) && !sched_getaffinity(0, sizeof widest, &widest) &&
                 CPU_EQUAL(&widest, &own_cores);
  set_free(0, &own_cores);
}

static bool bind_worker(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, find_restriction);
  CPU_ZERO(&worker.core);
  CPU_SET(sched_getcpu(), &worker.core);
  return worker.bound = sched_setaffinity(0, sizeof worker.core, &worker.core) == 0;
}

void escort_release(bool always) {
  if (!worker.bound || (!always && milliseconds() - worker.last <= LONGEST_GAP_MS)) return;
  set_free(0, &own_cores);
  worker.bound = false;
}

void escort_begin(struct escort *escort, const struct call *call) {
  long now = milliseconds();
  pid_t tid = call->task->tid;
  /* Threads that take turns would all be drawn to one core. */
  worker.streak = tid == worker.caller && now - worker.last <= LONGEST_GAP_MS ? worker.streak + 1 : 0;
  worker.last = now;
  worker.caller = tid;
  bool wanted = worker.streak >= BURST && !forbidden && CPU_COUNT(&own_cores) > 1;
  if (!wanted || worker.streak % HAND_OVERS_PER_BOND == 0) return escort_release(true);
  cpu_set_t shared;
  if ((!worker.bound && !bind_worker()) || sched_getaffinity(tid, sizeof escort->cores, &escort->cores) < 0) return;
  CPU_AND(&shared, &escort->cores, &worker.core);
  if (CPU_COUNT(&shared) && !call->task->gone && !sched_setaffinity(tid, sizeof shared, &shared)) escort->tid = tid;
}

void escort_end(const struct escort *escort) {
  if (escort->tid) set_free(escort->tid, &escort->cores);
}

/* A task that reads or sets another's cores could catch it bound. No hand-over is under way while the lock is ours. */
long handle_affinity(struct call *call) {
  if (forbidden || (pid_t)call->values[0] == call->task->tid) return CALL_CONTINUE;
  NEED_EXCLUSIVE(call);
  forbidden = true;
  return CALL_CONTINUE;
}
