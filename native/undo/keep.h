/* Saving the state of one file, as a `keep` record. */
#pragma once

#include "caller/call.h"
#include "paths/place.h"

/* Adds a record for what is not known yet of `wanted`. Returns CALL_AGAIN if it had to let go of the run's lock. */
long keep_state(struct call *call, struct place *place, unsigned wanted, struct buffer *records);

/* Each adds a comma and one field to a record. */
void add_status(struct buffer *record, const char *key, const struct stat *status);
void add_text(struct buffer *record, const char *key, struct span text);
