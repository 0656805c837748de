#include "tasks/registers.h"

#ifdef __aarch64__
#include "base/kernel.h"
#include "base/procfs.h"
#include <elf.h>
#include <errno.h>
#include <signal.h>
#include <stddef.h>
#include <sys/ptrace.h>
#include <sys/uio.h>

#define SVC 0xd4000001U

static bool transfer(int request, pid_t tid, int set, void *data, size_t size) {
  return ptrace(request, tid, set, &(struct iovec){data, size}) == 0;
}

bool registers_get(pid_t tid, struct user_regs_struct *r) {
  return transfer(PTRACE_GETREGSET, tid, NT_PRSTATUS, r, sizeof *r);
}

/* By the time of the stop, the kernel has already stepped back to the call and put its first argument back. */
bool registers_interrupted_call(pid_t tid, struct stopped_call *call) {
  struct user_regs_struct r;
  if (!registers_get(tid, &r) || (uint32_t)(ptrace(PTRACE_PEEKTEXT, tid, r.pc & ~7ULL, 0) >> (r.pc & 4) * 8) != SVC)
    return false;
  *call = (struct stopped_call){.number = (int)r.regs[8], .result = -ERESTARTSYS, .address = r.pc + 4};
  memcpy(call->arguments, r.regs, sizeof call->arguments);
  return true;
}

/* The choice between EINTR and a restart is made after the stop, out of our reach. So it is undone in the frame. */
bool registers_force_restart(pid_t tid, int signal) { return signal && proc_has_signal(tid, "SigCgt", signal); }

void registers_finish_restart(pid_t tid, const struct stopped_call *call) {
  struct user_regs_struct r;
  if (!registers_get(tid, &r)) return;
  uint64_t context = r.sp + sizeof(siginfo_t) + offsetof(ucontext_t, uc_mcontext);
  uint64_t first = context + offsetof(mcontext_t, regs), pc = context + offsetof(mcontext_t, pc);
  if (ptrace(PTRACE_PEEKDATA, tid, first, 0) != -EINTR ||
      (uint64_t)ptrace(PTRACE_PEEKDATA, tid, pc, 0) != call->address)
    return;
  ptrace(PTRACE_POKEDATA, tid, first, call->arguments[0]);
  ptrace(PTRACE_POKEDATA, tid, pc, call->address - 4);
}

/* Never reached: a call that has returned EINTR has lost its first argument, and is not reported as interrupted. */
void registers_restart_unhandled(pid_t tid) { (void)tid; }

bool registers_set_call_number(pid_t tid, long number) {
  return transfer(PTRACE_SETREGSET, tid, NT_ARM_SYSTEM_CALL, &(int){number}, sizeof(int));
}

bool registers_force_exit(pid_t tid, int status) {
  /* mov x0, #status; mov x8, #94; svc 0 */
  const uint64_t code[2] = {0xd2800bc8ULL << 32 | 0xd2800000 | (status & 0xff) << 5, SVC};
  struct user_regs_struct r;
  if (!registers_get(tid, &r)) return false;
  r.pc &= ~15ULL;
  return registers_set_call_number(tid, -1) && ptrace(PTRACE_POKETEXT, tid, r.pc, code[0]) == 0 &&
         ptrace(PTRACE_POKETEXT, tid, r.pc + 8, code[1]) == 0 &&
         transfer(PTRACE_SETREGSET, tid, NT_PRSTATUS, &r, sizeof r);
}

void registers_arguments(const struct user_regs_struct *r, uint64_t arguments[6]) {
  memcpy(arguments, r->regs, 6 * sizeof *arguments);
}

bool registers_place(pid_t tid, struct user_regs_struct r, const struct stopped_call *call, enum position position) {
  memcpy(r.regs, call->arguments, sizeof call->arguments);
  r.pc = call->address - (position == BEFORE_CALL ? 4 : 0);
  if (position == BEFORE_CALL) r.regs[8] = call->number;
  if (position == AFTER_CALL || position == INTERRUPTED_CALL) r.regs[0] = call->result;
  return registers_set_call_number(tid, position == IN_CALL || position == INTERRUPTED_CALL ? call->number : -1) &&
         transfer(PTRACE_SETREGSET, tid, NT_PRSTATUS, &r, sizeof r);
}

void registers_set_address(pid_t tid, uint64_t address) {
  struct user_regs_struct r;
  if (!registers_get(tid, &r)) return;
  r.pc = address;
  transfer(PTRACE_SETREGSET, tid, NT_PRSTATUS, &r, sizeof r);
}
#endif
