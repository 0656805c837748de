/*
 * What a repository's index says of the folders in its work tree. `repository` is its folder, or a gitfile. Whatever
 * a tool may have hidden gets the answer that guards more.
 */
#pragma once

#include "base/buffer.h"

/* The index itself, or the part of it that a split index keeps apart. */
bool is_index_name(const char *name);
/* Whether the folder with this path from the top is a submodule, or holds what is tracked. */
bool tracks_folder(const char *repository, struct span folder);
/* Reads a file into `bytes`, and returns whether as the index it would lead git into no folder that it does not now. */
bool keeps_submodules(const char *repository, int parent, const char *name, struct buffer *bytes);
