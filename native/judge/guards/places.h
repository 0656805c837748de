/* A list of guarded places that were found on this machine while a run goes on. */
#pragma once

#include "base/buffer.h"
#include <sys/stat.h>

/* How much a place takes in: only itself; also its entries; all under it; all under any name that starts like its own.
 */
enum reach { ITSELF = 'i', ENTRIES = 'e', TREE = 't', PREFIX = 'p' };

struct places {
  /* Each item is a reach and then a resolved path. */
  struct buffer items;
  /* Something could not be looked at, and a tool may be the reason. Any path could then be one of the places. */
  bool incomplete;
};

/* Adds where `path` leads, and the symlinks on the way. It need not exist. A relative one starts at `folder`. */
void places_add(struct places *places, enum reach reach, const char *folder, const char *path);
/* Adds a place whose path is resolved already. */
void places_add_real(struct places *places, enum reach reach, const char *real, const char *suffix);
/* Resolves `path` from the resolved folder in `real`, where the root is empty. It adds the symlinks on the way. */
void places_follow(struct places *places, struct buffer *real, const char *path);
/* Adds where the symlinks in a folder lead, and calls `visit`, if there is one, with each such path. */
void places_add_links(struct places *places, const char *folder, void (*visit)(struct places *, const char *));

/* Whether `path` exists. Where it may have been hidden, the list becomes incomplete. */
bool places_stat(struct places *places, const char *path, struct stat *status);
/* To be called when `path` could not be opened, with errno as that left it. */
void places_note_failure(struct places *places, const char *path);

/* Calls `accept` with the name of each place that holds `path`. False if it turns one down, or may miss one. */
bool places_visit(const struct places *places, struct span path, bool (*accept)(struct span name, const void *context),
                  const void *context);
bool places_hold(const struct places *places, struct span path);
bool places_lie_under(const struct places *places, struct span path);
