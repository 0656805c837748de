#include "tracer/traced.h"
#include "caller/call.h"
#include "table.h"
#include "tasks/hold.h"
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

/* A call that has been renumbered cannot be left to the kernel any more, so its handler gets a dry run here. */
static bool is_left_to_kernel(struct task *task, const struct row *row, const uint64_t arguments[6]) {
  struct call call;
  call_init(&call, task);
  call.row = row;
  call.dry_run = true;
  memcpy(call.arguments, arguments, sizeof call.arguments);
  bool left = !strchr(row->roles, 'p') && call_decode(&call) == 0 && row->handler(&call) == CALL_CONTINUE;
  task->waiting_in = left && call.may_wait ? row->number : -1;
  call_release_thread();
  return left;
}

void traced_call(struct task *task) {
  struct __ptrace_syscall_info info = {0};
  ptrace(PTRACE_GET_SYSCALL_INFO, task->tid, sizeof info, &info);
  long number = info.op == PTRACE_SYSCALL_INFO_SECCOMP ? (long)info.seccomp.nr : -1;
  const struct row *row = table_find(number);
  if (row && row->action == TRACE) {
    if (number == SYS_chroot) run.chrooted = true;
    return task_resume(task, PTRACE_SYSCALL, 0);
  }
  /* The overlay filter has no listener. Under its alias the call goes to the one that has. Any other stop is for a
   * filter of the program's own, and fails as it would with no tracer. */
  bool overlaid =
      row && table_notifies(number, info.seccomp.args, true) && !table_notifies(number, info.seccomp.args, false);
  if (!(overlaid && is_left_to_kernel(task, row, info.seccomp.args)) &&
      !registers_set_call_number(task->tid, overlaid ? ALIAS_BASE + row->number : ALIAS_BASE - 1))
    kill(task->tid, SIGKILL);
  task_resume(task, PTRACE_CONT, 0);
}
