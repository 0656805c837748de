/* The format of git's index, as gitformat-index(5) has it. */
#pragma once

#include "base/buffer.h"

/* `opens`: git goes on into the entry, which is a submodule, or a sparse folder that may hold some. */
typedef void git_entry_visitor(const char *name, bool opens, void *context);

/* Visits each entry. False if git could read other entries from these bytes than were visited. */
bool git_index_parse(struct span bytes, size_t hash_size, git_entry_visitor *visit, void *context);
