#pragma once

#include "tasks/tasks.h"

/* At a seccomp stop: a call that changes who the caller is, or one that the overlay filter caught. Resumes the task. */
void traced_call(struct task *task);
