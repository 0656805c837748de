/* The log files. Lines gather in memory, and the tracer writes them. */
#pragma once

#include "run.h"

/* Eight hex digits, which name this run in the log and to `ptapp undo`. */
const char *log_run_id(void);
/* Whether a line of this kind is within the run's allowance. If not, it is counted as omitted. */
bool log_admits(const struct profile *profile, bool allowed);
/* Starts a line. The caller adds its own fields, and the closing brace and newline. */
void log_begin(struct buffer *line, const struct profile *profile);
void log_add(struct profile *profile, const struct buffer *lines);
/* Prints and removes the agent's note, if there is one, on what a daemon of an earlier run was refused. */
void log_tell_untold(const struct profile *profile);
void log_flush(void);
/* Returns the time at which the lines that still wait are due, or 0. */
long log_flush_if_due(void);
