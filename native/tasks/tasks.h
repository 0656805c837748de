/* The threads and processes of the tree. Only the tracer adds and removes them. */
#pragma once

#include "run.h"
#include "tasks/registers.h"
#include "tasks/saved.h"
#include "threads/identity.h"
#include <sys/stat.h>

struct approved_exec;
struct stop;

/* A process's end of its channel. inject/channel.h says what that is. */
struct channel_end {
  int number;
  ino_t inode;
};

struct channel {
  pthread_mutex_t mutex;
  /* Our end, or -1. It serves the program that ran after so many execs. */
  int fd;
  unsigned execs;
  struct channel_end end;
};

/* What a new process inherits. */
struct inherited {
  struct profile *_Atomic profile;
  _Atomic bool trusted, undumpable;
  /* It has added a seccomp filter of its own. */
  _Atomic bool filtered;
  /* The address of a page for the arguments of injected calls, or 0. */
  _Atomic uint64_t page;
};

struct process {
  pid_t pid;
  int references;
  _Atomic int threads;
  struct inherited inherited;
  /* How many more execs are ptapp's own steps towards the tool, and so are not judged. */
  _Atomic int launching;
  _Atomic bool moved, read_hosts_file;
  /* Kept while it pins the way to a running script. */
  struct approved_exec *running;
  _Atomic unsigned execs;
  struct channel channel;
};

struct task {
  pid_t tid;
  unsigned serial;
  int references;
  struct task *next;
  /* NULL for a new task that has stopped before its parent has reported it. */
  struct process *process;
  _Atomic bool gone;

  /* The tracer's. A parked task is stopped, and waits for this request and signal. */
  _Atomic bool parked;
  int request;
  _Atomic int signal;
  bool entering_handler;
  struct stopped_call interrupted;

  long seen_at, restarted_at;

  /* Made when ptrace first carries a call of this task. inject/state.h has it. */
  struct stop *_Atomic stop;
  /* The channel that its descriptors last included. */
  struct channel_end channel_end;
  /* A worker has its call in hand. */
  _Atomic bool served;

  /* The number of a call that really waits, and that a signal may therefore interrupt; or -1. */
  _Atomic long waiting_in;
  struct approved_exec *_Atomic exec;

  /* Held by the worker that serves this task. The rest is under it. */
  pthread_mutex_t busy;
  struct identity identity;
  /* Operations that the user allowed for the call at hand. */
  struct buffer grants;
  struct replay replay;
};

struct task *task_add(pid_t tid);
/* Makes `task` a thread of `process`, or the first of a new process with a copy of `inherited`. */
void task_join_process(struct task *task, struct process *process);
void task_new_process(struct task *task, const struct inherited *inherited);
void task_remove(struct task *task);
/* For the tracer, which needs no reference. `visit` may not add or remove. */
struct task *task_find(pid_t tid);
void tasks_visit(void (*visit)(struct task *task, void *context), void *context);
size_t tasks_count(void);

/* For other threads. NULL if `tid` is not in the tree. */
struct task *task_take(pid_t tid);
void task_drop(struct task **task);
#define OWNED_TASK __attribute__((cleanup(task_drop))) struct task *
/* Whether no other task can change what its descriptors refer to. */
bool task_owns_descriptors(const struct task *task);
/* -ENOENT if the task has no such descriptor. */
long task_stat_fd(const struct task *task, int fd, struct stat *file);
/* Whether the task's `fd` and our `own` refer to one file. */
bool task_has_file(const struct task *task, int fd, int own);
/* The profile that `tid` is under, or NULL if it is not in the tree. */
struct profile *profile_of(pid_t tid);
/* Whether `pid` is a thread of the supervisor or the agent. */
bool is_helper(pid_t pid);
