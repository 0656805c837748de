/* The transport by ptrace. The tracer keeps the caller stopped, and queues its call for a worker. */
#pragma once

#include "caller/call.h"

extern const struct transport PTRACE_TRANSPORT;

/* For the main thread. Starts the workers, unless they are there. */
bool ptrace_start(void);
/* For the tracer, after `stop_begin`. */
void ptrace_submit(struct task *task, const struct stopped_call *made);
