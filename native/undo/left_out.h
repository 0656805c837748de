/* The places whose changes are not saved: scratch space, a tool's own cache, and all where undo is off. */
#pragma once

#include "caller/call.h"
#include "paths/place.h"

bool undo_is_on(const struct call *call);
bool is_left_out(const struct call *call, struct place *place);
/* Something that was there before the run has got a name in such a place. From now on, nothing is left out. */
void stop_leaving_out(void);
