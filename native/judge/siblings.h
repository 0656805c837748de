/* Programs save a file by way of others beside it: `a.js.tmp.47`, `.a.js.swp`, `app.db-journal`, `tmpk3x9a0qz`. */
#pragma once

#include "base/buffer.h"

struct sibling {
  /* The name of the file that it may be a sibling of. */
  struct span file;
  /* It has a fixed name, such as a lock's, which an earlier run may have left. */
  bool lasts;
  size_t tried;
};

/* Moves `sibling`, which starts as zeroes, to the next reading of `name`. False if there is none. */
bool sibling_next(struct span name, struct sibling *sibling);
/* Whether this is the name of a temporary file, though it does not say for which other. */
bool is_temporary_name(struct span name);
