/* Calls that a filter sends to the tracer. */
#pragma once

#include "tasks/tasks.h"

/* The data of our filters' SECCOMP_RET_TRAP, which a SIGSYS has as its errno. */
#define TRAP_TAG 0x7074

/* At a seccomp stop. Sees to it that the task is resumed. */
void traced_call(struct task *task);
/* At a stop for SIGSYS. Returns false, and does nothing, if the signal is not from our filters. */
bool trapped_call(struct task *task);
