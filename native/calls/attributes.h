/* Shared by the calls that change a file where it is. */
#pragma once

#include "judge/change.h"

/* Judges `name(PATH, first, second)`. The words may be NULL. */
long permit_attribute(struct call *call, struct place *place, long (*would_fail)(struct change *), const char *name,
                      const char *first, const char *second);
long would_fail_unless_owner(struct change *change);
