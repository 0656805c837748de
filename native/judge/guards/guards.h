/* Which guards stand on a path: the policy's, and those that depend on the machine and the run. */
#pragma once

#include "judge/change.h"

/* The guards that an allow rule has to name, for the path of a `write`, `inside` or `above` lookup. */
uint64_t guards_on(const struct findings *findings);
/* Before a change is judged. It may return CALL_AGAIN, for the run's lock alone. */
long guards_prepare(struct call *call, const struct end *end);
/* The guards on what this end does, beyond those on its path. */
uint64_t guards_on_end(struct change *change, const struct end *end);
/* Those on a symlink's coming to be at `path`. */
uint64_t guards_on_link(const struct call *call, struct span path);
/* After a change to a guarded place, which may have been one of git's settings. */
void guards_forget(void);
