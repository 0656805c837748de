/* The files that git reads its settings from, and those that the settings make it run. */
#pragma once

#include "judge/guards/places.h"

/* Those of the system, the user and the run's variables. */
void git_places_add_global(struct places *places, const char *home);
/* Those of the repository at `git_folder`, which may be a gitfile. `top` is its work tree, or itself if it is bare. */
void git_places_add_repository(struct places *places, const char *home, const char *top, const char *git_folder);
