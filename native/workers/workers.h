/* The threads that receive notifications. One that has to wait leaves another in its place. */
#pragma once

#include <stdbool.h>

void workers_start(void);
void worker_will_wait(void);
void worker_has_waited(void);
/* Starts a detached thread with a small stack. */
bool thread_start(void *(*body)(void *), void *argument);
