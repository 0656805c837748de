/* What a `scratch` rule allows: making entries in its folder, and any change to those that the tool made. */
#pragma once

#include "judge/change.h"

bool scratch_allows(const struct call *call, const struct end *end, struct ruling *ruling);
/* For whatever has come to be at `place`. */
void scratch_note_arrival(const struct call *call, const struct place *place);
