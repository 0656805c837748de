/* Shims, as a running engine meets them. */
#pragma once

#include "run.h"
#include <sys/stat.h>

#define SHIM_MARK_OFFSET 9

bool has_shim_mark(struct span head);
bool is_shim(const char *path);
/* If `file` is a shim that this ptapp wrote, sets `profile` to its own. False if it is one but cannot be loaded. */
bool shim_profile(int file, const struct stat *status, struct profile **profile);
