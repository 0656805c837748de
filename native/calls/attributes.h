/* Shared by the calls that change a file where it is. */
#pragma once

#include "judge/change.h"

/* Whether the place is the caller's descriptor, open for writing, so that no rule is needed. */
bool is_changed_through_descriptor(const struct place *place);
/* Judges `name(PATH, first, second)`. The words may be NULL. */
long permit_attribute(struct call *call, struct place *place, long (*would_fail)(struct change *), const char *name,
                      const char *first, const char *second);
long would_fail_unless_owner(struct change *change);
