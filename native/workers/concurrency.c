#include "workers/concurrency.h"
#include "base/clock.h"
#include "base/kernel.h"
#include "base/owned.h"
#include "run.h"
#include <poll.h>

/* The tree works in parallel if so many calls come within this time, and so many of them overlap with another. */
#define SAMPLE_CALLS 128
#define SAMPLE_MS 20
#define SAMPLE_OVERLAPS 16

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int most_workers, workers = 1, suspensions;
static bool together;

static struct {
  int calls, overlaps;
  pid_t last;
  uint64_t tasks;
  long began;
} sample;

static void apply(void) {
  bool wanted = workers == 1 && !suspensions;
  if (wanted != together)
    ioctl(run.listener, SECCOMP_IOCTL_NOTIF_SET_FLAGS, wanted ? SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP : 0);
  together = wanted;
}

void concurrency_init(int cores) {
  most_workers = cores < MOST_WORKERS ? cores : MOST_WORKERS;
  apply();
}

static bool another_call_waits(void) { return poll(&(struct pollfd){run.listener, POLLIN, 0}, 1, 0) == 1; }

int concurrency_note(pid_t tid, bool overlapping) {
  LOCKED(&mutex);
  /* A pool of threads may well take turns, so a change of caller is only the hint to look. */
  if (tid != sample.last && sample.overlaps < SAMPLE_OVERLAPS) sample.overlaps += overlapping || another_call_waits();
  sample.last = tid;
  sample.tasks |= 1ULL << tid % 64;
  if (++sample.calls < SAMPLE_CALLS) return workers;
  long now = milliseconds();
  bool parallel = now - sample.began <= SAMPLE_MS && sample.overlaps == SAMPLE_OVERLAPS;
  int tasks = parallel ? __builtin_popcountll(sample.tasks) : 1;
  workers = tasks < most_workers ? tasks : most_workers;
  sample = (typeof(sample)){.began = now, .last = tid};
  apply();
  return workers;
}

static void count_suspensions(int change) {
  LOCKED(&mutex);
  suspensions += change;
  apply();
}

void sync_wake_up_suspend(void) { count_suspensions(1); }
void sync_wake_up_resume(void) { count_suspensions(-1); }
