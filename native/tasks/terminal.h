/* The caller's terminal. The supervisor is in a session of its own, so it keeps a descriptor from before it left. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

void terminal_open(void);
/* -1 if there is none, or no longer. */
int terminal_fd(void);
/* Waits until a question can be put. Returns false if it cannot, or if `is_obsolete` says that it need not. */
bool terminal_await(bool (*is_obsolete)(void *context), void *context);
void terminal_prepare(void);
/* The run is being killed, so the program cannot put the terminal's modes back itself. */
void terminal_restore_at_end(void);
/* Lets go of the terminal, stdout and stderr. */
void terminal_release(void);
/* Opens what /dev/tty means to `tid`. Returns a descriptor or a negative errno. */
int terminal_open_for(pid_t tid, int flags);
