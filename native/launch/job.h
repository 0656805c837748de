/* A job that the agent does before a run, and that we wait for. */
#pragma once

#include "launch/launch.h"

enum job_result { JOB_DONE, JOB_EXPLAINED, JOB_FAILED };

/* `words` are the job and its arguments, up to a NULL. `output` becomes the agent's descriptor 3; -1 is none. */
enum job_result job_run(const struct launch *launch, const char *const *words, int output);
