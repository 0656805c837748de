/* Shared by the calls that make, move and remove names. */
#pragma once

#include "judge/change.h"

/* Resolves a name that the call is to make. */
long resolve_new_name(struct call *call, int index, bool is_folder, struct place *place);
/* The error of making the change's last end; of removing `place`; of removing it as a folder. 0 if there is none. */
long create_would_fail(struct change *change);
long remove_would_fail(const struct call *call, const struct place *place);
long rmdir_would_fail(const struct place *place);
/* The operation `name(PATH)`, which makes `place`. */
struct change making(struct call *call, const char *name, struct place *place);
