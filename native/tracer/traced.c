#include "tracer/traced.h"
#include "base/kernel.h"
#include "inject/stop.h"
#include "table.h"
#include "tasks/hold.h"
#include "workers/by_ptrace.h"
#include <sys/syscall.h>

/* The si_code of a filter's SIGSYS. */
#define FROM_FILTER 1

/* Returns false for a call that our filters do not stop. */
static bool take_call(struct task *task, const struct stopped_call *call, bool in_call) {
  const struct row *row = table_find(call->number);
  bool watched = row && row->action == TRACE;
  if (!task->process || (!watched && !table_notifies(call->number, call->arguments, true))) return false;
  if (call->number == SYS_chroot) run.chrooted = true;
  if (watched && in_call) return task_resume(task, PTRACE_SYSCALL, 0), true;
  stop_begin(task, call, in_call, watched);
  if (watched)
    stop_continue(task);
  else
    ptrace_submit(task, call);
  return true;
}

void traced_call(struct task *task) {
  struct __ptrace_syscall_info info = {0};
  ptrace(PTRACE_GET_SYSCALL_INFO, task->tid, sizeof info, &info);
  struct stopped_call call = {.number = info.op == PTRACE_SYSCALL_INFO_SECCOMP ? (long)info.seccomp.nr : -1,
                              .address = info.instruction_pointer};
  memcpy(call.arguments, info.seccomp.args, sizeof call.arguments);
  if (take_call(task, &call, true)) return;
  /* This is a filter of the program's own, which fails as it would with no tracer. */
  if (!registers_set_call_number(task->tid, NO_SUCH_CALL)) kill(task->tid, SIGKILL);
  task_resume(task, PTRACE_CONT, 0);
}

/* A program can forge this signal. All that it gets is a call with these very registers, judged as any other. */
bool trapped_call(struct task *task) {
  siginfo_t signal;
  struct user_regs_struct registers;
  if (run.carrier != BY_TRAP || ptrace(PTRACE_GETSIGINFO, task->tid, 0, &signal) < 0 || signal.si_code != FROM_FILTER ||
      signal.si_errno != TRAP_TAG || !registers_get(task->tid, &registers))
    return false;
  struct stopped_call call = {.number = signal.si_syscall, .address = (uint64_t)signal.si_call_addr};
  registers_arguments(&registers, call.arguments);
  return take_call(task, &call, false);
}
