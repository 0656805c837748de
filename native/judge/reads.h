/* Reading is an operation only for a secret, for what is private in a private profile, or under a deny rule. */
#pragma once

#include "judge/findings.h"
#include "paths/place.h"

struct ruling rule_on_read(const struct call *call, struct span path);
/* `place` is the file that is being opened, if that is the reason. */
long permit_read(struct call *call, struct span path, struct place *place);
/* The kernel's keyring counts as one secret, under the name of the file that lists it. */
long permit_keyring(struct call *call);
