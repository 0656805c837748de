/* The programs that the user starts by name, and the places that the run's variables make other programs load. */
#pragma once

#include "judge/guards/places.h"

/* The environments of `project`, which may be empty, are left out. ptapp runs nothing from those. */
void command_places_add(struct places *places, struct span home, struct span project);
