#include "tasks/hold.h"
#include "base/clock.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "tasks/news.h"
#include "tasks/terminal.h"
#include "tasks/wake.h"
#include <limits.h>
#include <linux/futex.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>

/* An interrupted task runs none of its own code, but may take long over a call, or go to sleep in it unheard. */
#define LONGEST_HOLD_MS 500

enum mode { RUNNING, HELD, ENDING };

static _Atomic enum mode wanted, applied;
static _Atomic int ending_status;

/* Counts what the tracer does that a waiting thread may care about. */
static _Atomic unsigned changes, waiting;

void hold_note_change(void) {
  changes++;
  news_tell();
  if (waiting) syscall(SYS_futex, &changes, FUTEX_WAKE_PRIVATE, INT_MAX);
}

/* Returns once `changes` is no longer `seen`, or at `deadline` unless that is 0. */
static void await_change(unsigned seen, long deadline) {
  struct timespec left = time_left(deadline);
  waiting++;
  syscall(SYS_futex, &changes, FUTEX_WAIT_PRIVATE, seen, deadline ? &left : NULL);
  waiting--;
}

static void request(enum mode mode) {
  enum mode before = wanted;
  while (before != ENDING && !atomic_compare_exchange_weak(&wanted, &before, mode)) continue;
  wake_tracer();
}

/* While the tracer handles the first process's exit, it may be waiting for the very thread that calls this. */
static void await(enum mode mode) {
  request(mode);
  for (unsigned seen; seen = changes, applied != mode && applied != ENDING && !run.root_ended;) await_change(seen, 0);
}

/* A task that sleeps in the kernel with an interrupt pending will stop before it runs again. */
static void note_running(struct task *task, void *running) {
  struct proc_stat stat;
  if (!task->parked && !task->served && proc_stat(task->tid, &stat) && stat.state == 'R') *(bool *)running = true;
}

void hold_tree(void) {
  await(HELD);
  for (long deadline = milliseconds() + LONGEST_HOLD_MS; milliseconds() < deadline;) {
    unsigned seen = changes;
    bool running = false;
    tasks_visit(note_running, &running);
    if (!running) return;
    await_change(seen, deadline);
  }
}

void hold_release(void) {
  if (wanted == HELD) request(RUNNING);
}

static uint64_t ending_signals_in(const struct buffer *status) {
  const uint64_t ending = 1 << (SIGTERM - 1) | 1 << (SIGINT - 1) | 1 << (SIGHUP - 1) | 1 << (SIGQUIT - 1);
  return ending & ~proc_field(status, "SigIgn", 16);
}

uint64_t ending_signals_of(const struct task *task) {
  OWNED_BUFFER status = {0};
  return proc_read(&status, task->tid, "status") ? ending_signals_in(&status) : 0;
}

static bool is_told_to_end(struct task *task) {
  OWNED_BUFFER status = {0};
  if (!(task->parked || task->served) || !proc_read(&status, task->tid, "status")) return false;
  uint64_t pending = proc_field(&status, "SigPnd", 16) | proc_field(&status, "ShdPnd", 16);
  int signal = task->signal;
  if (task->parked && signal) pending |= 1ULL << (signal - 1);
  return pending & ending_signals_in(&status) & ~proc_field(&status, "SigBlk", 16);
}

static void note_told_to_end(struct task *task, void *context) {
  pid_t *pid = context;
  if (task->process && (task->process->pid == run.root || task->process->pid == *pid) && is_told_to_end(task)) *pid = 0;
}

bool hold_blocks_ending(struct task *task) {
  pid_t pid = task->process->pid;
  tasks_visit(note_told_to_end, &pid);
  return !pid;
}

void run_end(int status) {
  if (wanted != ENDING) ending_status = status;
  terminal_restore_at_end();
  await(ENDING);
}

void run_end_rest(void) {
  wanted = ENDING;
  hold_apply();
  /* Waits for any call that is being performed. */
  pthread_rwlock_wrlock(&run.lock);
  pthread_rwlock_unlock(&run.lock);
}

bool hold_is_on(void) { return applied == HELD; }

bool run_is_ending(void) { return wanted == ENDING; }

static bool is_in_root(const struct task *task) {
  return !run.root_ended && task->process && task->process->pid == run.root;
}

static void end_task(struct task *task, bool stopped) {
  if (!is_in_root(task))
    kill(task->tid, SIGKILL);
  else if (!stopped)
    ptrace(PTRACE_INTERRUPT, task->tid, 0, 0);
  else if (registers_force_exit(task->tid, ending_status))
    ptrace(PTRACE_CONT, task->tid, 0, 0);
  /* A thread that has vanished was taken along by another one's exit, whose status stands. */
  else if (errno != ESRCH)
    kill(task->tid, SIGKILL);
}

void task_resume(struct task *task, int request, int signal) {
  task->request = request;
  task->signal = signal;
  task->parked = applied == HELD || !task->process;
  if (applied == ENDING)
    end_task(task, true);
  else if (!task->parked)
    ptrace(request, task->tid, 0, signal);
}

static void apply_to(struct task *task, void *context) {
  enum mode mode = *(enum mode *)context;
  if (mode == ENDING)
    end_task(task, task->parked);
  else if (mode == HELD && !task->parked)
    ptrace(PTRACE_INTERRUPT, task->tid, 0, 0);
  else if (mode == RUNNING && task->parked)
    task_resume(task, task->request, task->signal);
}

void hold_apply(void) {
  enum mode mode = wanted;
  if (mode == applied) return;
  /* Those who wait for a hold or an end may go on only once every task has been told. */
  if (mode == RUNNING) applied = mode;
  tasks_visit(apply_to, &mode);
  applied = mode;
  hold_note_change();
}
