/* The detached process that traces the tree and serves its calls. */
#pragma once

#include "launch/launch.h"
#include <sys/types.h>

/*
 * Returns its pid. It is not the caller's child, so that the program finds no child that it did not make. Once the
 * caller is confined, one byte comes on the channel: 0, or the status to end with.
 */
pid_t supervisor_start(struct launch *launch, char **environment, int landlock, int channel);
