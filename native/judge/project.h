/* The run's project, and the new projects that the run makes. */
#pragma once

#include "caller/call.h"
#include "paths/place.h"

/* Empty if the run has none. It is found before the run's first change, so the run cannot move it. */
struct span project_of_run(const struct call *call);
bool is_in_project(const struct call *call, struct span path);

/*
 * Whether settings at `path` are nobody's yet: they lie in a folder that this run made, or among installed packages.
 * A folder that is itself such a setting, as a new `.vscode` is, does not count.
 */
bool is_in_new_folder(const struct call *call, struct span path);
/* The same for all that a folder holds, at both ends of its move. */
bool stays_new_folder(const struct call *call, const struct place *from, const struct place *to);
