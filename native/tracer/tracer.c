#include "tracer/tracer.h"
#include "agent/agent.h"
#include "agent/journal.h"
#include "agent/log.h"
#include "base/clock.h"
#include "base/owned.h"
#include "inject/stop.h"
#include "judge/environment.h"
#include "judge/git/embedded.h"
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
  child->channel_end = parent->channel_end;
  stop_inherit(child, parent);
  if (!atomic_exchange(&child->parked, false)) return;
  if (!stop_handle(child, child->request == PTRACE_LISTEN ? JOB_STOPPED : INTERRUPTED, 0))
    task_resume(child, child->request, child->signal);
}

/* 0 stands for never. */
static long earlier(long a, long b) { return !a || (b && b < a) ? b : a; }

/* A parent that is killed in the middle of a fork never reports its child, whose profile is then a guess. */
static void handle_orphan(struct task *task, void *deadline) {
  if (task->process) return;
  long due = task->seen_at + ORPHAN_TIMEOUT_MS;
  if (milliseconds() < due) return (void)(*(long *)deadline = earlier(*(long *)deadline, due));
  if (run.profiles.next) return (void)kill(task->tid, SIGKILL);
  unreported--;
  task_new_process(task, &(struct inherited){.profile = &run.profiles, .trusted = run.trust_all});
  task_resume(task, task->request, task->signal);
}

static void remove_task(struct task *task) {
  task->gone = true;
  stop_note_gone(task);
  task_remove(task);
  hold_note_change();
}

/* A thread that executes takes over its leader's id, and no end is reported for the leader. Returns who has that id. */
static struct task *follow_exec(struct task *task) {
  struct task *former = task_find(event_tid(task));
  struct process *process = task->process;
  struct approved_exec *approved = atomic_exchange(former ? &former->exec : &task->exec, NULL);
  if (former && former != task) {
    pid_t tid = task->tid;
    remove_task(task);
    task_join_process(task = task_add(tid), process);
    remove_task(former);
  }
  process->execs++;
  process->inherited.page = 0;
  identity_executed(&task->identity);
  if (!exec_confirm(task, approved)) kill(task->tid, SIGKILL);
  return task;
}

static void handle_stop(struct task *task, int status) {
  enum event event = event_of(status);
  int signal = WSTOPSIG(status);
  task->parked = false;
  if (event == SPAWNED) adopt_child(task);
  if (event == EXECUTED) task = follow_exec(task);
  if (stop_handle(task, event, signal)) return;
  if (event == SYSCALL_STOP) identity_changed();
  if (event == SECCOMP_STOP)
    traced_call(task);
  else if (event == SIGNALLED && !(signal == SIGSYS && trapped_call(task)))
    signals_deliver(task, signal);
  else if (event == INTERRUPTED && task->process && task->request)
    signals_deliver(task, 0);
  else if (event != SIGNALLED)
    task_resume(task, event == JOB_STOPPED ? PTRACE_LISTEN : PTRACE_CONT, 0);
}

/* Its parent learns of the end only once we have reaped it, so all that we have to say comes first. */
static void handle_root_exit(const siginfo_t *end) {
  run.root_ended = true;
  hold_note_change();
  if (launch_has(run.launch, "end-with-first")) {
    stops_abandon();
    run_end_rest();
  }
  undo_first_ended();
  journal_summarize();
  stored_check();
  embedded_check();
  log_flush();
  if (end->si_code == CLD_EXITED && end->si_status) environment_explain();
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
    remove_task(task);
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
  if (hold_is_on()) hold_note_change();
  return true;
}

void tracer_run(void) {
  sigset_t events;
  sigemptyset(&events);
  sigaddset(&events, SIGCHLD);
  sigaddset(&events, WAKE_SIGNAL);
  for (;;) {
    hold_apply();
    long deadline = earlier(stops_advance(), log_flush_if_due());
    if (handle_next()) continue;
    /* With the agent gone, what is left to wait for is a child that its dying parent did not report. */
    if (!tasks_count()) {
      agent_stop();
      if (waitid(P_ALL, 0, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT | __WALL) < 0) break;
    }
    if (unreported) tasks_visit(handle_orphan, &deadline);
    struct timespec left = time_left(deadline);
    sigtimedwait(&events, NULL, deadline ? &left : NULL);
  }
  log_flush();
  undo_finish();
}
