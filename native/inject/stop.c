/* The tracer's half of a stop: it carries the orders out. */
#include "base/clock.h"
#include "base/kernel.h"
#include "base/owned.h"
#include "inject/state.h"
#include "tasks/hold.h"
#include <sys/syscall.h>

static void interrupt(const struct task *task) { ptrace(PTRACE_INTERRUPT, task->tid, 0, 0); }

static void run_to_syscall_stop(const struct task *task, int signal) { ptrace(PTRACE_SYSCALL, task->tid, 0, signal); }

/* No handler may run while the registers are not the program's own. */
static void set_masked(const struct task *task, bool masked) {
  struct stop *stop = task->stop;
  if (masked == stop->masked) return;
  if (masked) ptrace(PTRACE_GETSIGMASK, task->tid, sizeof stop->mask, &stop->mask);
  ptrace(PTRACE_SETSIGMASK, task->tid, sizeof stop->mask, masked ? &(uint64_t){UINT64_MAX} : &stop->mask);
  stop->masked = masked;
}

/* A task whose registers could not be set must not go on with those that it has. */
static void place(const struct task *task, struct stopped_call call, enum position position) {
  const struct stop *stop = task->stop;
  uint64_t upper = PASSING_ADDRESS + (stop->current.kind == ASK_FILTERS);
  call.address = position == IN_CALL ? upper << 32 : stop->call.address;
  if (!registers_place(task->tid, stop->registers, &call, position) && errno != ESRCH) kill(task->tid, SIGKILL);
}

static void end_stop(struct task *task) {
  struct stop *stop = task->stop;
  set_masked(task, false);
  /* The stop that this causes tells whether the process is still stopped. */
  if (stop->job_stopped) interrupt(task);
  stop->phase = FREE;
  stop->current.kind = NONE;
  task_resume(task, PTRACE_CONT, 0);
}

static void end_with(struct task *task, long result, enum position position) {
  struct stopped_call call = task->stop->call;
  call.result = result;
  place(task, call, position);
  end_stop(task);
}

static bool is_asleep(const struct stop *stop) { return stop->current.kind == SLEEP || stop->current.kind == PAUSE; }

static bool should_wake(const struct stop *stop) {
  return is_asleep(stop) && (stop->next.kind != NONE || (stop->job_stopped && !stop->current.unheard) ||
                             run_is_ending() || (stop->current.kind == PAUSE && milliseconds() >= stop->restart_at));
}

static void enter(struct task *task) {
  struct stop *stop = task->stop;
  place(task, stop->current.call, IN_CALL);
  stop->phase = RUNNING;
  if (stop->current.unheard)
    ptrace(PTRACE_SETSIGMASK, task->tid, sizeof stop->mask, &(uint64_t){stop->mask | stop->current.unheard});
  else if (is_asleep(stop) || stop->current.kind == CONTINUE)
    set_masked(task, false);
  if (should_wake(stop)) interrupt(task);
  if (stop->current.kind == CONTINUE)
    task_resume(task, PTRACE_SYSCALL, 0);
  else
    run_to_syscall_stop(task, 0);
}

static void carry_out(struct task *task) {
  struct stop *stop = task->stop;
  bool in_call = stop->in_call;
  stop->in_call = false;
  stop->current = stop->next;
  stop->next.kind = NONE;
  if (stop->current.kind == RETURN) return end_with(task, stop->current.call.result, AFTER_CALL);
  if (stop->current.kind == CONTINUE && in_call) return end_stop(task);
  set_masked(task, true);
  /* Taking the call's place saves two stops. But on arm64 an outer filter would still see the old first argument. */
  if (in_call && stop->current.call.number != SYS_socket && stop->current.call.number != SYS_clone) return enter(task);
  place(task, stop->current.call, BEFORE_CALL);
  stop->phase = ENTERING;
  run_to_syscall_stop(task, 0);
}

static void advance(struct task *task) {
  struct stop *stop = task->stop;
  if (stop->release) {
    interrupt(task);
    stop->release(stop->id);
    stop->release = NULL;
  }
  if (stop->phase == STOPPED && stop->next.kind != NONE)
    carry_out(task);
  else if (stop->phase == RUNNING && should_wake(stop))
    interrupt(task);
}

static void leave(struct task *task, long result) {
  struct stop *stop = task->stop;
  if (stop->current.unheard) set_masked(task, false);
  if (stop->current.kind == CONTINUE) {
    if (stop->changes_identity) identity_changed();
    registers_set_address(task->tid, stop->call.address);
    return end_stop(task);
  }
  if (stop->current.kind == RESTART) {
    /* The kernel restarts a call only if something is pending, and another thread may have taken the signal. */
    interrupt(task);
    return end_with(task, -ERESTARTSYS, INTERRUPTED_CALL);
  }
  if (stop->current.kind == INJECT || stop->current.kind == ASK_FILTERS) {
    stop->answer = result;
    stop->has_answer = true;
  } else if (stop->current.kind == PAUSE) {
    stop->next = stop_restarting(stop);
  } else if (stop->wake && stop->next.kind == NONE && result == -ERESTARTNOHAND) {
    stop->wake(stop->context);
  }
  stop->phase = STOPPED;
  stop->current.kind = NONE;
  advance(task);
}

/* Another thread can change the instruction that the task was put back to, so whatever call it makes is replaced. */
static void handle_syscall_stop(struct task *task) {
  struct __ptrace_syscall_info info;
  if (ptrace(PTRACE_GET_SYSCALL_INFO, task->tid, sizeof info, &info) < 0) return;
  if (task->stop->phase == RUNNING)
    leave(task, info.exit.rval);
  else if (info.op != PTRACE_SYSCALL_INFO_ENTRY)
    run_to_syscall_stop(task, 0);
  else if (info.arch == NATIVE_ARCH)
    enter(task);
  else
    kill(task->tid, SIGKILL);
}

static void reach_first_stop(struct task *task) {
  task->stop->phase = STOPPED;
  if (!registers_get(task->tid, &task->stop->registers) && errno != ESRCH) kill(task->tid, SIGKILL);
  advance(task);
}

void stop_begin(struct task *task, const struct stopped_call *call, bool in_call, bool changes_identity) {
  LOCKED(&stops.mutex);
  struct stop *stop = stop_start(task, EXPECTED, call);
  stop->in_call = in_call;
  stop->changes_identity = changes_identity;
  reach_first_stop(task);
}

static bool handle_event(struct task *task, enum event event, int signal) {
  struct stop *stop = task->stop;
  LOCKED(&stops.mutex);
  if (stop->phase == FREE) return false;
  stop->job_stopped |= event == JOB_STOPPED;
  /* SIGSTOP cannot be blocked. Any other signal is a fault, at registers that mean nothing to a handler. */
  if (event == SIGNALLED && (signal != SIGSTOP || stop->phase == EXPECTED)) {
    kill(task->tid, SIGKILL);
  } else if (stop->phase == EXPECTED) {
    reach_first_stop(task);
  } else if (event == SYSCALL_STOP) {
    handle_syscall_stop(task);
  } else if (event == EXECUTED) {
    end_stop(task);
  } else {
    /* This is a filter of the program's own, which fails as it would with no tracer. */
    if (event == SECCOMP_STOP) registers_set_call_number(task->tid, NO_SUCH_CALL);
    run_to_syscall_stop(task, event == SIGNALLED ? signal : 0);
  }
  return true;
}

bool stop_handle(struct task *task, enum event event, int signal) {
  if (!task->stop || !handle_event(task, event, signal)) return false;
  if (event == SYSCALL_STOP && task->stop->has_answer) sem_post(&task->stop->answered);
  return true;
}

void stop_inherit(struct task *child, const struct task *parent) {
  if (!parent->stop) return;
  LOCKED(&stops.mutex);
  if (parent->stop->phase != RUNNING) return;
  struct stop *stop = stop_start(child, EXPECTED, &parent->stop->call);
  if (parent->stop->current.kind == CONTINUE) stop->next = (struct order){RETURN, .call = {.result = 0}};
}

static void restart_if_due(struct task *task, void *now) {
  if (!task->stop) return;
  LOCKED(&stops.mutex);
  struct stop *stop = task->stop;
  if (stop->current.kind != PAUSE && stop->next.kind != PAUSE) return;
  if (stop->restart_at > *(long *)now)
    stops_note_restart(stop->restart_at);
  else
    advance(task);
}

static void advance_ordered(void) {
  LOCKED(&stops.mutex);
  stops.has_orders = false;
  for (size_t i = 0; i < stops.ordered.length / sizeof(pid_t); i++) {
    struct task *task = task_find(((pid_t *)stops.ordered.data)[i]);
    if (task && task->stop) advance(task);
  }
  stops.ordered.length = 0;
}

long stops_advance(void) {
  if (stops.has_orders) advance_ordered();
  long now = stops.next_restart_at ? milliseconds() : 0;
  if (now && now >= stops.next_restart_at) {
    stops.next_restart_at = 0;
    tasks_visit(restart_if_due, &now);
  }
  return stops.next_restart_at;
}

void stop_note_gone(struct task *task) {
  LOCKED(&stops.mutex);
  struct stop *stop = task->stop;
  if (!stop) return;
  if (stop->wake) stop->wake(stop->context);
  sem_post(&stop->answered);
}

static void abandon(struct task *task, void *unused) {
  (void)unused;
  LOCKED(&stops.mutex);
  stops.abandoned = true;
  if (task->stop) sem_post(&task->stop->answered);
}

void stops_abandon(void) { tasks_visit(abandon, NULL); }
