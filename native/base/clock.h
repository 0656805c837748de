#pragma once

#include <time.h>

static inline long clock_milliseconds(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static inline long milliseconds(void) { return clock_milliseconds(CLOCK_MONOTONIC); }

/* The time until `deadline`, which is in `milliseconds()`. */
static inline struct timespec time_left(long deadline) {
  long left = deadline - milliseconds();
  return left > 0 ? (struct timespec){left / 1000, left % 1000 * 1000000} : (struct timespec){0};
}

static inline void sleep_microseconds(long count) { nanosleep(&(struct timespec){0, count * 1000}, NULL); }
