/*
 * Fits the number of workers, and the core on which a call is served, to the way in which the tree makes its calls.
 *
 * One call at a time is fastest with one worker that the kernel wakes on the caller's core. Calls that overlap need a
 * worker each, and then that same setting would gather every worker and caller on one core.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

#define MOST_WORKERS 4

void concurrency_init(int cores);
/* Notes a call, `overlapping` if another is being served. Returns how many workers are wanted. */
int concurrency_note(pid_t tid, bool overlapping);
/* Between these two, a reply leaves its caller on the core where it is. */
void sync_wake_up_suspend(void);
void sync_wake_up_resume(void);
