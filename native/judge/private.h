/* What a private profile may read without a rule. */
#pragma once

#include "judge/findings.h"
#include "paths/place.h"

/* Whether the profile is private, and `path` is the user's and none of the tool's business. `place` may be NULL. */
bool is_private(const struct call *call, struct span path, const struct place *place);
/* For an exec that was allowed: the program, with what is installed beside it, can be read from now on. */
void private_note_exec(const struct call *call, const struct place *place);
