/* The syscall table of syscalls.def. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define LAST_CALL 469
/* A call that the overlay filter caught is renumbered to this plus its number. */
#define ALIAS_BASE 0x7000
#define PR_FIND_ENGINE 0x70746170

/* What PR_FIND_ENGINE returns. A process is moved when it executes a shim; the run's filter may not watch reads. */
enum { ENGINE_FOUND = 1, ENGINE_MOVED, ENGINE_MOVED_READS_UNWATCHED };

struct call;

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

/* The first row of a call, by its number or its alias. */
const struct row *table_find(long number);
/* Whether the filter sends this call to the supervisor. */
bool table_notifies(long number, const uint64_t arguments[6], bool reads_watched);
