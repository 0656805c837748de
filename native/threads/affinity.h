/*
 * Keeps a caller on the worker's core while a descriptor is added to it.
 *
 * The kernel passes a call and its reply on one core, but not the SECCOMP_IOCTL_NOTIF_ADDFD in between: that wakes the
 * caller, and then the worker, on a core that is idle. In a virtual machine each such wake-up costs more than the whole
 * call. So during a burst of opens both are bound to one core. The caller gets its cores back before its call returns,
 * and cannot tell.
 *
 * The ptrace transport binds only the supervisor's own threads, for the same reason.
 */
#pragma once

#include <sched.h>
#include <stdbool.h>

struct saved_affinity {
  /* 0 if the caller was left alone. */
  pid_t tid;
  cpu_set_t cores;
};

/* Returns how many cores the supervisor may use. */
int affinity_init(void);
/* `gone` is the task's flag. Once that is set, `tid` may belong to another. */
void affinity_bind_caller(struct saved_affinity *saved, pid_t tid, const _Atomic bool *gone);
void affinity_restore_caller(const struct saved_affinity *saved);
/* Unbinds the calling worker: always, or only if its burst is over. What it starts would inherit its one core. */
void affinity_unbind_worker(bool always);
/* No caller is bound from then on. */
void affinity_disable(void);
bool affinity_is_disabled(void);

/* By ptrace, the tracer and a worker take turns for each call. In a burst this binds the tracer, and returns its core.
 */
int affinity_bind_tracer(void);
/* Binds the calling thread to that core, or with -1 sets it free. */
void affinity_follow(int core);
