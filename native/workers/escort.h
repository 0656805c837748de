/*
 * Keeps a caller on the worker's core while it is handed a descriptor.
 *
 * The kernel passes a call and its reply on one core, but not the hand-over in between: that wakes the caller, and then
 * the worker, on a core that is idle. In a virtual machine each such wake-up costs more than the whole call. So during
 * a burst of opens both are bound to one core. The caller is set free before its call returns, and cannot tell.
 */
#pragma once

#include "workers/call.h"
#include <sched.h>

struct escort {
  /* 0 if the caller was left alone. */
  pid_t tid;
  cpu_set_t cores;
};

/* Returns how many cores the supervisor may use. */
int escort_init(void);
void escort_begin(struct escort *escort, const struct call *call);
void escort_end(const struct escort *escort);
/* Frees the calling worker: always, or only if its burst is over. What it starts would inherit the bond. */
void escort_release(bool always);
