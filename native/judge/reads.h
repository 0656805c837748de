/* Reading is an operation only for a secret, or under a deny rule. */
#pragma once

#include "judge/findings.h"
#include "paths/place.h"

struct ruling rule_on_read(const struct call *call, struct span path);
/* `place` is the file that is being opened, if that is the reason. */
long permit_read(struct call *call, struct span path, struct place *place);
