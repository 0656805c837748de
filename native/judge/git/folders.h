/* Where a repository keeps its files. */
#pragma once

#include "judge/guards/places.h"

/* Both are resolved. They differ for a linked work tree, which shares the settings of another. */
struct git_folders {
  struct buffer own, common;
};

#define OWNED_GIT_FOLDERS __attribute__((cleanup(git_folders_free))) struct git_folders

/* `path` is a repository's folder, or a gitfile. The files and symlinks that lead on from it are added to `places`. */
struct git_folders git_folders_find(struct places *places, const char *path);
void git_folders_free(struct git_folders *folders);
/* Reads one of git's text files. Where it may have been hidden, `places` becomes incomplete. */
bool git_read_text(struct places *places, const char *path, struct buffer *text);
