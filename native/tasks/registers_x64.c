#include "tasks/registers.h"

#ifdef __x86_64__
#include "base/kernel.h"
#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/ptrace.h>

#define REGISTER(name) offsetof(struct user_regs_struct, name)

bool registers_interrupted_call(pid_t tid, struct stopped_call *call) {
  struct user_regs_struct r;
  if (ptrace(PTRACE_GETREGS, tid, 0, &r) < 0 || (long)r.orig_rax < 0) return false;
  *call = (struct stopped_call){r.orig_rax, r.rax, {r.rdi, r.rsi, r.rdx, r.r10, r.r8, r.r9}, r.rip, true};
  return true;
}

bool registers_force_restart(pid_t tid, int signal) {
  (void)signal;
  ptrace(PTRACE_POKEUSER, tid, REGISTER(rax), (long)-ERESTARTNOINTR);
  return false;
}

void registers_finish_restart(pid_t tid, const struct stopped_call *call) { (void)tid, (void)call; }

void registers_restart_unhandled(pid_t tid) { ptrace(PTRACE_POKEUSER, tid, REGISTER(rax), (long)-ERESTARTNOHAND); }

bool registers_set_call_number(pid_t tid, long number) {
  return ptrace(PTRACE_POKEUSER, tid, REGISTER(orig_rax), number) == 0;
}

bool registers_force_exit(pid_t tid, int status) {
  /* mov $231, %eax; syscall */
  const uint64_t code = 0x90050f000000e7b8;
  struct user_regs_struct r;
  if (ptrace(PTRACE_GETREGS, tid, 0, &r) < 0) return false;
  r.rip &= ~7ULL;
  r.rdi = status;
  r.orig_rax = -1;
  return ptrace(PTRACE_POKETEXT, tid, r.rip, code) == 0 && ptrace(PTRACE_SETREGS, tid, 0, &r) == 0;
}

bool registers_get(pid_t tid, struct user_regs_struct *r) { return ptrace(PTRACE_GETREGS, tid, 0, r) == 0; }

void registers_arguments(const struct user_regs_struct *r, uint64_t arguments[6]) {
  memcpy(arguments, (uint64_t[]){r->rdi, r->rsi, r->rdx, r->r10, r->r8, r->r9}, 6 * sizeof *arguments);
}

bool registers_place(pid_t tid, struct user_regs_struct r, const struct stopped_call *call, enum position position) {
  const uint64_t *arguments = call->arguments;
  r.rdi = arguments[0], r.rsi = arguments[1], r.rdx = arguments[2];
  r.r10 = arguments[3], r.r8 = arguments[4], r.r9 = arguments[5];
  r.rip = call->address - (position == BEFORE_CALL ? 2 : 0);
  r.rax = position == BEFORE_CALL ? call->number : position == IN_CALL ? -ENOSYS : call->result;
  r.orig_rax = position == IN_CALL || position == INTERRUPTED_CALL ? call->number : -1;
  return ptrace(PTRACE_SETREGS, tid, 0, &r) == 0;
}

void registers_set_address(pid_t tid, uint64_t address) { ptrace(PTRACE_POKEUSER, tid, REGISTER(rip), address); }
#endif
