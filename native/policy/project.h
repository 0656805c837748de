/* Which folder is the project of a run. src/policy/place.ts gives the same answer. */
#pragma once

#include "policy/policy.h"

/* The nearest git work tree at or above `start`, or else `start`. Empty if that is a common folder. */
struct span project_find(const struct policy *policy, const char *start, char **environment);
/* The home folder, one above it, or one that programs share, such as the run's TMPDIR. */
bool is_common_folder(const struct policy *policy, struct span folder, char **environment);
