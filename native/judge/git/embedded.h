/*
 * A repository that a tool makes inside the user's is free, but one `git add .` turns it into a submodule. So the user
 * is told of one that would run something.
 */
#pragma once

#include "caller/call.h"

/* For a path in a repository that is the tool's own, or is about to be. */
void embedded_note(const struct call *call, struct span path);
/* For the tracer, when the first process has ended. */
void embedded_check(void);
