/* Calls that can wait for a long time: a FIFO's open, a connect, a send. */
#pragma once

#include "caller/call.h"

/*
 * Runs `attempt` outside the run's lock, and again if it fails with EINTR. Gives up with CALL_INTERRUPTED when the
 * caller gets a signal or dies.
 */
long call_wait(struct call *call, long (*attempt)(void *context), void *context);
/* Runs `work` once outside the run's lock, for what takes long but ends by itself. Nothing interrupts it. */
long call_work(struct call *call, long (*work)(void *context), void *context);
