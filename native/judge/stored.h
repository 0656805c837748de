/* A guarded file is run later, outside the sandbox. One that names a path in a prefix may so run a tool's code. */
#pragma once

#include "base/buffer.h"

/* Notes that the run has written a file, if it is guarded or is a git hook. */
void stored_note(struct span path, bool guarded);
/* Has the agent look through those that name a prefix, and tell the user of any path that the engine cannot guard. */
void stored_check(void);
