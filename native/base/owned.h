/* Scope-bound ownership, and the convention for errors: a negative errno. */
#pragma once

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

#define OWNED_FD __attribute__((cleanup(release_fd))) int
#define OWNED __attribute__((cleanup(release_memory)))
#define LOCKED(mutex) __attribute__((cleanup(release_mutex), unused)) pthread_mutex_t *locked_ = acquire_mutex(mutex)

static inline void release_fd(int *fd) {
  int saved = errno;
  if (*fd >= 0) close(*fd);
  *fd = -1;
  errno = saved;
}

static inline int take_fd(int *fd) {
  int taken = *fd;
  *fd = -1;
  return taken;
}

static inline void replace_fd(int *fd, int next) {
  release_fd(fd);
  *fd = next;
}

static inline void release_memory(void *pointer) { free(*(void **)pointer); }

static inline pthread_mutex_t *acquire_mutex(pthread_mutex_t *mutex) {
  pthread_mutex_lock(mutex);
  return mutex;
}

static inline void release_mutex(pthread_mutex_t **mutex) { pthread_mutex_unlock(*mutex); }

static inline long or_errno(long result) { return result < 0 ? -errno : result; }

/* Returns from the function if the step failed or has to wait for an answer. */
#define TRY(step)                                                                                                      \
  do {                                                                                                                 \
    long outcome_ = (step);                                                                                            \
    if (outcome_ < 0) return outcome_;                                                                                 \
  } while (0)
