/*
 * Fits the number of workers, and the core on which a call is served, to the way in which the tree makes its calls.
 *
 * One call at a time is fastest with one worker that the kernel wakes on the caller's core. Calls that overlap need a
 * worker each, and then that same setting would gather every worker and caller on one core.
 */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

void pace_init(int cores);
/* Notes a call, `accompanied` if another is being served. Returns how many workers are wanted. */
int pace_note(pid_t tid, bool accompanied);
/* Between these two, a reply leaves its caller on the core where it is. */
void pace_keep_apart(void);
void pace_restore(void);
