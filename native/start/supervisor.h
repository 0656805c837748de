/* The detached process that traces the tree and serves its calls. */
#pragma once

#include "launch/launch.h"
#include <sys/types.h>

/* Sent on the channel by the first process, once it is confined. One byte comes back: 0, or the status to end with. */
struct listener_info {
  int listener;
  bool killable;
};

/* Returns its pid. It is not the caller's child, so that the program finds no child that it did not make. */
pid_t supervisor_start(struct launch *launch, char **environment, int landlock, int channel);
