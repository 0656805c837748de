/* How other threads tell the tracer that it has work: a hold to apply, or log lines to write. */
#pragma once

#include <signal.h>

#define WAKE_SIGNAL SIGUSR1

/* Called by the tracer, which then waits for WAKE_SIGNAL. */
void wake_init(void);
void wake_tracer(void);
