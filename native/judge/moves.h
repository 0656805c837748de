#pragma once

#include "judge/change.h"

/*
 * For a rename or a link. What is in a moving folder changes too, at both its places, and adds to the ruling and to the
 * ends' guards. A secret that gets a name under which it is none counts as read.
 */
long check_move(struct change *change, struct ruling *ruling);
