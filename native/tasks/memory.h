/* The memory of a task. Both return 0 or a negative errno. */
#pragma once

#include "tasks/tasks.h"

long task_read(const struct task *task, uint64_t address, void *into, size_t length);
long task_write(const struct task *task, uint64_t address, const void *data, size_t length);
