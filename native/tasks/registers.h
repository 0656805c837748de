/* The registers of a stopped task. Each architecture has a file of its own. */
#pragma once

#include <linux/audit.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>
#include <sys/user.h>

#ifdef __x86_64__
#define NATIVE_ARCH AUDIT_ARCH_X86_64
#else
#define NATIVE_ARCH AUDIT_ARCH_AARCH64
#endif

struct stopped_call {
  long number, result;
  uint64_t arguments[6];
  /* Of the instruction after the call. */
  uint64_t address;
  /* False where the task may only be about to make the call. */
  bool certain;
};

/* The call that a signal has interrupted, if any. */
bool registers_interrupted_call(pid_t tid, struct stopped_call *call);
/* Makes that call start again even after a handler. If it returns true, the task must be stepped into the handler, and
 * `registers_finish_restart` called there. */
bool registers_force_restart(pid_t tid, int signal);
void registers_finish_restart(pid_t tid, const struct stopped_call *call);
/* Makes a call that failed with EINTR start again if no handler runs. */
void registers_restart_unhandled(pid_t tid);
/* At a seccomp stop. */
bool registers_set_call_number(pid_t tid, long number);
/* Points the task at code that ends its process with `status`. */
bool registers_force_exit(pid_t tid, int status);

enum position {
  /* About to execute the call's instruction. */
  BEFORE_CALL,
  /* Only at the entry of a call. */
  IN_CALL,
  AFTER_CALL,
  /* Only at the exit of a call: the result is one that the kernel acts on. */
  INTERRUPTED_CALL,
};

bool registers_get(pid_t tid, struct user_regs_struct *registers);
void registers_arguments(const struct user_regs_struct *registers, uint64_t arguments[6]);
/* Gives the task these registers, but for those that make up `call`. */
bool registers_place(pid_t tid, struct user_regs_struct registers, const struct stopped_call *call,
                     enum position position);
void registers_set_address(pid_t tid, uint64_t address);
