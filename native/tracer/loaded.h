/* Checks that what an exec has loaded is what was approved. */
#pragma once

#include "tasks/approved.h"
#include "tasks/tasks.h"

/* For the tracer, before the new program has run an instruction. Takes `approved`, which may be NULL. */
bool exec_confirm(struct task *task, struct approved_exec *approved);
