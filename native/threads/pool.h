/* The number of worker threads. One that has to wait leaves another in its place. */
#pragma once

#include <stdbool.h>

/* Starts the first worker. Each worker runs `body`. */
bool pool_start(void *(*body)(void *));
void pool_want(int count);
/* Blocks while the calling worker is not needed. Returns false if it should end. */
bool pool_idle_if_spare(void);

/* Returns whether another call is being served. */
bool worker_begin_call(void);
void worker_end_call(void);
void worker_will_wait(void);
void worker_has_waited(void);

/* Starts a detached thread with a small stack. */
bool thread_start(void *(*body)(void *), void *argument);
