/* Entries: the launchers that stand in a prefix for its interpreter and its commands. */
#pragma once

#include "launch/launch.h"

/* Becomes the real program, if that is all there is to do: inside the sandbox, and as the base of another venv. */
void entry_pass_through(const struct launch *launch, char **given, bool inside);
/* Opens the launch record that the tool's current version has for this entry. Returns the caller's arguments for it, or
 * says why not and returns NULL. */
char **entry_follow(struct launch *launch, char **given);
