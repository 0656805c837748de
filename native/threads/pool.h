/* The number of worker threads. Each transport has a pool. A worker that has to wait leaves another in its place. */
#pragma once

#include <stdbool.h>

/* Starts a pool with one worker. Each worker runs `body`. */
bool pool_start(void (*body)(void));

/* The rest is for workers, and is about their own pool. */

void pool_want(int count);
/* Blocks while the calling worker is not needed. Returns false if it should end. */
bool pool_idle_if_spare(void);

/* Returns whether another call is being served. */
bool worker_begin_call(void);
void worker_end_call(void);
void worker_will_wait(void);
/* For one that waits: whether another receives calls meanwhile. It does not where no more threads can be started. */
bool worker_is_replaced(void);
void worker_has_waited(void);

/* Starts a detached thread with a small stack. */
bool thread_start(void *(*body)(void *), void *argument);
