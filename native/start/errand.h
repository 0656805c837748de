/* A job that the agent does before a run, and that we wait for. */
#pragma once

#include "start/launch.h"

enum errand { ERRAND_DONE, ERRAND_EXPLAINED, ERRAND_FAILED };

/* `words` are the job and its arguments, up to a NULL. `output` becomes the agent's descriptor 3; -1 is none. */
enum errand errand_run(const struct launch *launch, const char *const *words, int output);
