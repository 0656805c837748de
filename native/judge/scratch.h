/* What a `scratch` rule allows: making entries in its folder, and any change to those that the tool made. */
#pragma once

#include "judge/change.h"

bool scratch_allows(const struct call *call, const struct end *end, struct ruling *ruling);
/* A careful program sets the sticky bit of the folder where it keeps its files. That takes nothing from anyone. */
bool scratch_allows_mode(const struct change *change, struct ruling *ruling);
/* For whatever has come to be at `place`. */
void scratch_note_arrival(const struct call *call, const struct place *place);

/* A daemon listens among its temporary files, and later runs come to it there. Another's socket there is not its own.
 */
void scratch_note_socket(const struct call *call, const struct place *place);
bool scratch_allows_socket(const struct call *call, struct span path, int socket, struct ruling *ruling);
