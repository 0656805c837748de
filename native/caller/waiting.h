/* Calls that can wait for a long time: a FIFO's open, a connect, a send. */
#pragma once

#include "caller/call.h"

/* Runs `attempt` outside the run's lock, and gives up with CALL_INTERRUPTED when the caller gets a signal or dies. */
long call_wait(struct call *call, long (*attempt)(void *context), void *context);
