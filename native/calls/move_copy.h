#pragma once

#include "judge/change.h"

/*
 * Performs a rename whose verdict rests on the file's content. The program may still have that file open or mapped, so
 * a new one with the bytes that were checked goes to the new name, and the old one is removed.
 */
long move_checked_copy(struct change *change);
