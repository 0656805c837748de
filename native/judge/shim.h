/* Shims, as a running engine meets them. */
#pragma once

#include "caller/call.h"
#include "launch/mark.h"
#include <sys/stat.h>

/* Also true of a file that the supervisor lacks the means to look at. */
bool is_shim(const char *path);
/* If `file` is a shim that this ptapp wrote, sets `profile` to its own. False if it may be one but cannot be loaded. */
bool shim_profile(int file, const struct stat *status, struct profile **profile);
/* Whether `file` is a launcher that this ptapp put in a prefix. For a venv's, `python` gets the real interpreter. */
bool is_prefix_entry(int file, const struct stat *status, struct buffer *python);
/* Copies its new policy to a process that has executed a shim, if its PR_FIND_ENGINE names a buffer and its size. */
void shim_give_policy(const struct call *call);
