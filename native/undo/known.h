/*
 * The files whose old state the journal has, so that each is saved once. The table has a fixed size: a file that has
 * dropped out of it is saved again, and the reader goes by its first state.
 */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>

enum {
  HAS_ATTRIBUTES = 1,
  HAS_CONTENT = 2,
  /* The journal says that the run has changed it, in the epoch at hand; and that it has set its times. */
  IS_RECORDED = 4,
  HAS_SET_TIMES = 8,
  IS_MADE = 16,
  ALL_KNOWN = 31,
};

/* The bits above. None if something outside the run may have changed the file since the run last did. */
unsigned known_about(const struct stat *file);
/* Whether the journal has a change of the file in the epoch at hand. */
bool known_is_recorded(const struct stat *file);
/* Adds bits, or with `afresh` replaces them. Returns the epoch, which the file's record must carry. */
unsigned known_add(const struct stat *file, unsigned bits, bool afresh);
/* The run still has the file open, so a known one stays known. Returns the epoch. */
unsigned known_refresh(const struct stat *file);
void known_forget(const struct stat *file);

/* Ends the epoch at hand, and returns it. */
unsigned epoch_end(void);
/* The mark for that epoch has been taken, at this time. */
void epoch_marked(unsigned epoch, long time);

static inline long microseconds_of(struct timespec time) { return time.tv_sec * 1000000 + time.tv_nsec / 1000; }
