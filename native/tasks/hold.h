/* Holding the tree still, and ending it. Only the tracer can use ptrace, so other threads ask it to. */
#pragma once

#include "tasks/tasks.h"

/* Returns once no task can run code of its own. */
void hold_tree(void);
void hold_release(void);
/* The signals that ask a task to end, but for those that it ignores. */
uint64_t ending_signals_of(const struct task *task);
/* Whether the first process, or `task`, has a signal waiting that asks it to end. */
bool hold_blocks_ending(struct task *task);
/* Kills the tree, and makes the first process exit with `status`. Nothing runs code of its own after this returns. */
void run_end(int status);
bool run_is_ending(void);

/* For the tracer, once the first process has ended: kills all others. */
void run_end_rest(void);
/* For the tracer: does what other threads have asked for. */
void hold_apply(void);
bool hold_is_on(void);
/* For the tracer: a task has stopped or ended, which a thread may be waiting for. */
void hold_note_change(void);
/* For the tracer: restarts a stopped task, now or when the hold is over. */
void task_resume(struct task *task, int request, int signal);
