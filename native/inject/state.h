/* What the two halves of a stop share: orders.c for the workers, and stop.c for the tracer. */
#pragma once

#include "inject/stop.h"
#include <semaphore.h>

enum phase {
  FREE,
  /* On its way to the first stop. */
  EXPECTED,
  STOPPED,
  /* Put back before the call's instruction, and on its way to the entry of the kernel. */
  ENTERING,
  /* In a call that the tracer has placed. */
  RUNNING,
};

struct order {
  enum { NONE, INJECT, ASK_FILTERS, SLEEP, PAUSE, RESTART, RETURN, CONTINUE } kind;
  /* The call to place, or the result to return. */
  struct stopped_call call;
  /* The signals that a sleep blocks beyond the task's own. */
  uint64_t unheard;
};

struct stop {
  enum phase phase;
  struct order next, current;
  /* The task's own call, registers and signal mask. */
  struct stopped_call call;
  struct user_regs_struct registers;
  uint64_t mask;
  /* `in_call`: still at the seccomp stop. `job_stopped`: a stop of the whole process was passed over. */
  bool in_call, masked, job_stopped, changes_identity;

  void (*release)(uint64_t id);
  uint64_t id;
  void (*wake)(void *context);
  void *context;
  _Atomic long restart_at;
  long pause;

  /* Posted for an answer, and when there can be none any more. */
  sem_t answered;
  _Atomic bool has_answer;
  long answer;
};

extern struct stops {
  /* Guards the rest, and each task's stop. */
  pthread_mutex_t mutex;
  /* The ids of the tasks that have new orders. */
  struct buffer ordered;
  _Atomic bool has_orders, abandoned;
  _Atomic long next_restart_at;
} stops;

/* Under the mutex. */
struct stop *stop_start(struct task *task, enum phase phase, const struct stopped_call *call);
void stops_note_restart(long time);
struct order stop_restarting(const struct stop *stop);
