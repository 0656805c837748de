/* Socket files that calls are about to reach. Hundreds of callers may wait on one, so they share a descriptor. */
#pragma once

#include "paths/place.h"

struct pinned {
  int fd, users;
  struct stat status;
  struct pinned *next;
};

#define OWNED_PINNED __attribute__((cleanup(pinned_drop))) struct pinned *

/* May take the place's object. */
struct pinned *pinned_take(struct place *place);
void pinned_drop(struct pinned **pinned);
