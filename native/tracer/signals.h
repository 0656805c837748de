/* Keeps a program from noticing the supervisor or the tracer through an interrupted call. */
#pragma once

#include "tasks/tasks.h"

/* At a stop for `signal`, or for the tracer's own interrupt if that is 0. Resumes the task. */
void signals_deliver(struct task *task, int signal);
