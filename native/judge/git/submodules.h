/*
 * `git status` runs git in each submodule that the index lists, with that repository's settings. So a tool must not add
 * one to the user's index, or it could add a repository of its own.
 */
#pragma once

#include "judge/change.h"

/*
 * Whether this end may give a repository of the user's another submodule. Where it is found not to by reading the file
 * that is moved here, those bytes are left in the change's `checked`.
 */
bool may_add_submodule(struct change *change, const struct end *end);
/* For whatever has come to be at `place`. */
void submodules_note_arrival(const struct place *place);
