/* Opening a file in a process's folder in /proc. */
#pragma once

#include "caller/call.h"
#include "paths/place.h"

/*
 * Refuses what only the supervisor could open. Returns 1 for a file that needs no rule, and otherwise 0. Renames the
 * caller's own folder to /proc/self, so that a rule can name it.
 */
long check_process_file(const struct call *call, struct place *place, bool writes);
