#include "tracer/signals.h"
#include "base/clock.h"
#include "base/kernel.h"
#include "base/procfs.h"
#include "table.h"
#include "tasks/hold.h"
#include "workers/replay.h"
#include <errno.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/syscall.h>

/* A call that was only waiting for the supervisor starts again. Returns true if that takes a step into the handler. */
static bool restart_judged(struct task *task, const struct stopped_call *call, int signal) {
  bool reads = run.reads_watched || task->process->inherited.profile->flags & NEEDS_READS_FILTER;
  if (!table_notifies(call->number, call->arguments, reads)) return false;
  if (task->waiting_in == call->number) return false;
  /* Without certainty, a call that is about to be repeated would be taken for one whose result was lost. */
  if (call->certain && task->replay.last_site == replay_site(call->arguments, call->address))
    task->replay.last_interrupted = true;
  return registers_force_restart(task->tid, signal);
}

/*
 * A traced task wakes even for a signal that it ignores, and these calls then fail instead of starting again. A restart
 * begins the timeout afresh, so a stream of signals could put it off for ever: one with a timeout is restarted once.
 */
static void restart_wait(struct task *task, const struct stopped_call *call) {
  long timeout_ms;
  switch (call->number) {
#ifdef SYS_epoll_wait
  case SYS_epoll_wait:
#endif
  case SYS_epoll_pwait: timeout_ms = (int)call->arguments[3]; break;
  case SYS_epoll_pwait2:
  case SYS_semtimedop: timeout_ms = call->arguments[3] ? 1000 : -1; break;
  case SYS_rt_sigtimedwait: timeout_ms = call->arguments[2] ? 1000 : -1; break;
  case SYS_semop: timeout_ms = -1; break;
  default: return;
  }
  long now = milliseconds();
  if (task->restarted_at && now - task->restarted_at < timeout_ms) return;
  task->restarted_at = now;
  registers_restart_unhandled(task->tid);
}

/* A core file is written by the kernel, past the filter. Where Landlock is there, it stops that. */
static void forbid_core_file(struct task *task, int signal) {
  const unsigned long dumping = 1UL << SIGQUIT | 1UL << SIGILL | 1UL << SIGTRAP | 1UL << SIGABRT | 1UL << SIGBUS |
                                1UL << SIGFPE | 1UL << SIGSEGV | 1UL << SIGXCPU | 1UL << SIGXFSZ | 1UL << SIGSYS;
  if (run.landlock || signal > SIGSYS || !(dumping >> signal & 1)) return;
  if (!proc_has_signal(task->tid, "SigCgt", signal) && !proc_has_signal(task->tid, "SigIgn", signal))
    prlimit(task->tid, RLIMIT_CORE, &(struct rlimit){0, 0}, NULL);
}

void signals_deliver(struct task *task, int signal) {
  struct stopped_call *call = &task->interrupted;
  bool stepped = task->entering_handler && signal == SIGTRAP;
  task->entering_handler = false;
  if (stepped) {
    registers_finish_restart(task->tid, call);
    return task_resume(task, PTRACE_CONT, 0);
  }
  forbid_core_file(task, signal);
  if (registers_interrupted_call(task->tid, call)) {
    if (call->result == -ERESTARTSYS) task->entering_handler = restart_judged(task, call, signal);
    if (call->result == -EINTR) restart_wait(task, call);
  }
  task_resume(task, task->entering_handler ? PTRACE_SINGLESTEP : PTRACE_CONT, signal);
}
