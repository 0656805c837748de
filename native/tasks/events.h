/* The kinds of ptrace stop. */
#pragma once

#include <signal.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

enum event { SPAWNED, EXECUTED, SECCOMP_STOP, SYSCALL_STOP, JOB_STOPPED, INTERRUPTED, SIGNALLED };

static inline enum event event_of(int status) {
  switch (status >> 16) {
  case PTRACE_EVENT_FORK:
  case PTRACE_EVENT_VFORK:
  case PTRACE_EVENT_CLONE: return SPAWNED;
  case PTRACE_EVENT_EXEC: return EXECUTED;
  case PTRACE_EVENT_SECCOMP: return SECCOMP_STOP;
  case PTRACE_EVENT_STOP: return WSTOPSIG(status) == SIGTRAP ? INTERRUPTED : JOB_STOPPED;
  default: return WSTOPSIG(status) == (SIGTRAP | 0x80) ? SYSCALL_STOP : SIGNALLED;
  }
}
