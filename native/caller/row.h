/* One row of syscalls.def, and the numbers that go with the table. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define LAST_CALL 469
#define PR_FIND_ENGINE 0x70746170

/* What PR_FIND_ENGINE returns. A process is moved when it executes a shim; the run's filter may not watch reads. */
enum { ENGINE_FOUND = 1, ENGINE_MOVED, ENGINE_MOVED_READS_UNWATCHED };
/* With this second argument, it returns this plus `run.carrier`. */
#define FIND_CARRIER 16

struct call;
/* Returns the call's result, a negative errno, or a CALL_ value. */
typedef long handler(struct call *call);

struct condition {
  enum { ALWAYS, MASKED, DIFFERS, SOME_BIT } test;
  int argument;
  uint64_t mask, value;
};

struct row {
  const char *name;
  int number;
  enum { NOTIFY, TRACE, FAIL } action;
  bool reads;
  int error;
  long (*handler)(struct call *call);
  const char *roles;
  int implied_flags;
  struct condition when[2];
};
