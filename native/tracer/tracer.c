#include "tracer/tracer.h"
#include "agent/agent.h"
#include "agent/journal.h"
#include "agent/log.h"
#include "base/clock.h"
#include "base/owned.h"
#include "judge/stored.h"
#include "launch/explain.h"
#include "tasks/hold.h"
#include "tasks/wake.h"
#include "tracer/loaded.h"
#include "tracer/signals.h"
#include "tracer/traced.h"
#include "undo/marks.h"
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#define ORPHAN_TIMEOUT_MS 2000

enum event { SPAWNED, EXECUTED, CALL_ENTERED, CALL_LEFT, JOB_STOPPED, INTERRUPTED, SIGNALLED };

static int unreported;

void tracer_seize(void) {
  const long options = PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC |
                       PTRACE_O_TRACESECCOMP | PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL;
  wake_init();
  if (ptrace(PTRACE_SEIZE, run.root, 0, options) < 0) cannot_start(STEP_TRACE, errno, run.root);
  struct task *root = task_add(run.root);
  task_new_process(root, &(struct inherited){.profile = &run.profiles, .trusted = run.trust_all});
  root->process->launching = 1;
}

static enum event event_of(int status) {
  switch (status >> 16) {
  case PTRACE_EVENT_FORK:
  case PTRACE_EVENT_VFORK:
  case PTRACE_EVENT_CLONE: return SPAWNED;
  case PTRACE_EVENT_EXEC: return EXECUTED;
  case PTRACE_EVENT_SECCOMP: return CALL_ENTERED;
  case PTRACE_EVENT_STOP: return WSTOPSIG(status) == SIGTRAP ? INTERRUPTED : JOB_STOPPED;
  default: return WSTOPSIG(status) == (SIGTRAP | 0x80) ? CALL_LEFT : SIGNALLED;
  }
}

static pid_t event_tid(const struct task *task) {
  unsigned long tid = 0;
  ptrace(PTRACE_GETEVENTMSG, task->tid, 0, &tid);
  return tid;
}

static void adopt_child(struct task *parent) {
  pid_t tid = event_tid(parent);
  struct task *child = task_find(tid);
  /* It may have been killed, and reaped, before its parent got here. */
  if (!child && (!tid || waitid(P_PID, tid, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT | __WALL) < 0)) return;
  if (child && child->process) return;
  if (child) unreported--;
  if (!child) child = task_add(tid);
  if (syscall(SYS_tgkill, parent->process->pid, tid, 0) == 0)
    task_join_process(child, parent->process);
  else
    task_new_process(child, &parent->process->inherited);
  if (child->parked) task_resume(child, child->request, child->signal);
}

/* A parent that is killed in the middle of a fork never reports its child, whose profile is then a guess. */
static void handle_orphan(struct task *task, void *context) {
  (void)context;
  if (task->process || milliseconds() - task->seen_at < ORPHAN_TIMEOUT_MS) return;
  if (run.profiles.next) return (void)kill(task->tid, SIGKILL);
  unreported--;
  task_new_process(task, &(struct inherited){.profile = &run.profiles, .trusted = run.trust_all});
  task_resume(task, task->request, task->signal);
}

/* A thread that executes takes over its leader's id, and no end is reported for its own. */
static void follow_exec(struct task *leader) {
  struct task *former = task_find(event_tid(leader));
  if (!former) former = leader;
  struct approved_exec *approved = atomic_exchange(&former->exec, NULL);
  if (former != leader) {
    task_remove(former);
    leader->identity.read_at = 0;
  }
  identity_executed(&leader->identity);
  if (!exec_confirm(leader, approved)) kill(leader->tid, SIGKILL);
}

static void handle_stop(struct task *task, int status) {
  task->parked = false;
  switch (event_of(status)) {
  case SPAWNED: adopt_child(task); break;
  case EXECUTED: follow_exec(task); break;
  case CALL_ENTERED: return traced_call(task);
  case CALL_LEFT: identity_changed(); break;
  case JOB_STOPPED: return task_resume(task, PTRACE_LISTEN, 0);
  case INTERRUPTED:
    if (task->process && task->request) return signals_deliver(task, 0);
    break;
  case SIGNALLED: return signals_deliver(task, WSTOPSIG(status));
  }
  task_resume(task, PTRACE_CONT, 0);
}

/* Its parent learns of the end only once we have reaped it, so all that we have to say comes first. */
static void handle_root_exit(const siginfo_t *end) {
  run.root_ended = true;
  if (launch_has(run.launch, "end-with-first")) run_end_rest();
  undo_first_ended();
  journal_summarize();
  stored_check();
  log_flush();
  agent_finish(end->si_code == CLD_EXITED ? end->si_status : 128 + end->si_status);
}

static bool handle_next(void) {
  siginfo_t next = {0};
  if (waitid(P_ALL, 0, &next, WEXITED | WNOHANG | WNOWAIT | __WALL) < 0 || !next.si_pid) return false;
  bool ended = next.si_code != CLD_TRAPPED && next.si_code != CLD_STOPPED;
  struct task *task = task_find(next.si_pid);
  /* A task is marked gone while its id cannot yet be reused. */
  if (ended && task) {
    if (task->tid == run.root && !run.root_ended) handle_root_exit(&next);
    if (!task->process) unreported--;
    task_remove(task);
  }
  if (ended) return waitpid(next.si_pid, NULL, __WALL | WNOHANG), true;

  /* Only a stop is taken here. If the task has been killed meanwhile, the next round sees that. */
  siginfo_t stop = {0};
  if (waitid(P_PID, next.si_pid, &stop, WSTOPPED | WNOHANG | __WALL) < 0 || stop.si_code != CLD_TRAPPED) return true;
  if (!task) {
    task = task_add(stop.si_pid);
    task->seen_at = milliseconds();
    unreported++;
  }
  handle_stop(task, stop.si_status << 8 | 0x7f);
  return true;
}

void tracer_run(void) {
  sigset_t events;
  sigemptyset(&events);
  sigaddset(&events, SIGCHLD);
  sigaddset(&events, WAKE_SIGNAL);
  for (;;) {
    hold_apply();
    bool log_waits = log_flush_if_due();
    if (handle_next()) continue;
    /* With the agent gone, what is left to wait for is a child that its dying parent did not report. */
    if (!tasks_count()) {
      agent_stop();
      if (waitid(P_ALL, 0, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT | __WALL) < 0) break;
    }
    if (unreported) tasks_visit(handle_orphan, NULL);
    sigtimedwait(&events, NULL, unreported || log_waits || !tasks_count() ? &(struct timespec){0, 250000000} : NULL);
  }
  log_flush();
  undo_finish();
}
