/*
 * Whose a repository is. git obeys the config and hooks of any folder that is a repository or holds a `.git`, so making
 * one is guarded, but in a folder that is the tool's own.
 */
#pragma once

#include "judge/change.h"

/* Whether every `.git` in the path is the tool's own, or would be. */
bool is_in_own_repository(const struct call *call, struct span path);
/* Whether `folder` has what git looks for in a repository, under whatever name, and is not the tool's own. */
bool is_foreign_git_folder(const struct call *call, struct span folder);
/* Whether `path` lies directly in such a folder, or in that of a submodule or a linked work tree. */
bool is_in_foreign_git_folder(const struct call *call, struct span path);
/* Finds the `.git` of the nearest work tree above `path` that is not the tool's own. */
bool find_foreign_dot_git(const struct call *call, struct span path, struct buffer *dot_git);
/* For a repository under another name than `.git`: the name of its config or hooks that `path` is or lies in. */
struct span git_folder_setting(const struct call *call, struct span path);

/* Whether this end makes or removes an entry by which git knows a repository. Two such changes must not overlap. */
bool changes_repository_mark(const struct end *end);
/* Whether that makes a repository of its folder, or stops it from being one. */
bool makes_or_breaks_repository(const struct call *call, const struct end *end);
/* For a folder or symlink that is about to go. A folder that the run puts in the place of another's is not new. */
void note_replaced(struct span path, int parent, const char *name, bool is_folder);
/* Whether a symlink at `path` would stand for a folder in the user's work tree. It could lead to the tool's own. */
bool link_replaces_folder(const struct call *call, struct span path);
