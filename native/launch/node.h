/* Starts the recorded Node, or failing that another, on the agent's script, with nothing of the caller's environment.
 */
#pragma once

#include "base/buffer.h"
#include <sys/types.h>

#define NODE_FDS 7

/* `words` end with NULL. `fds` become its descriptors from 0; -1 stands for /dev/null. Returns its pid, or says why not
 * and returns -1. */
pid_t node_start(const struct buffer *runtime, const char *const *words, const int fds[NODE_FDS]);
