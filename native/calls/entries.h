/* Shared by the calls that make, move and remove names. */
#pragma once

#include "policy/change.h"

/* Resolves a name that the call is to make. */
long resolve_new_name(struct call *call, int index, bool is_folder, struct place *place);
/* The error of making the change's last end; of removing `place`; of removing it as a folder. 0 if there is none. */
long doom_of_making(struct change *change);
long doom_of_removing(const struct call *call, const struct place *place);
long doom_of_emptying(const struct place *place);
/* The operation `name(PATH)`, which makes `place`. */
struct change making(struct call *call, const char *name, struct place *place);
