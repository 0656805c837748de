/*
 * Moves descriptors in and out of a stopped task, over a socket that its process gets at the first need. The socket
 * takes a high number and closes on exec. A process that closes it gets another.
 */
#pragma once

#include "tasks/tasks.h"

/* Gives the task a copy of our `fd`, and returns its number there, or a negative errno. */
int channel_give(struct task *task, int fd, bool cloexec);
/* A copy of the task's `fd`, or a negative errno. */
int channel_copy(struct task *task, int fd);
