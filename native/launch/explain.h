/* Why a step of setting up the sandbox failed, and what cures it. */
#pragma once

#include <sys/types.h>

enum step { STEP_PROC, STEP_TRACE, STEP_FILTER, STEP_DESCRIPTORS, STEP_MEMORY, STEP_OPENAT2, STEP_LANDLOCK };

struct explanation {
  char cause[256];
  const char *cure;
};

/* `pid` is the process that was to be sandboxed. */
struct explanation explain(enum step step, int error, pid_t pid);
__attribute__((noreturn)) void cannot_start(enum step step, int error, pid_t pid);
