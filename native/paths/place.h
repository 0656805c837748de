/* What a path or a descriptor has come down to, pinned so that it cannot change after it has been judged. */
#pragma once

#include "base/buffer.h"
#include "base/files.h"
#include <limits.h>
#include <sys/stat.h>

#define NOT_OWN -1

struct place {
  /* The folder that holds `name`; -1 where the object was reached with no name, as through a descriptor. */
  int parent;
  /* The object itself; -1 until it is pinned. */
  int object;
  /* `leaf` is `name` with the trailing slash that the caller gave, if any. */
  char name[NAME_MAX + 1], leaf[NAME_MAX + 2];
  struct buffer path;
  struct stat status;
  bool exists, trailing_slash;
  /* The last component is `.`, `..` or `/`, which the kernel refuses to make, move or remove. */
  bool special;
  /* Not in the file system: a pipe, a memory file, or a file that has been deleted. */
  bool nameless;
  /* The way here led through one of /proc's links. */
  bool through_proc;
  /* The open flags of the caller's descriptor, where the place is one; otherwise NOT_OWN. */
  int own_flags;
  /* Whether `object` is a copy of the descriptor that the call named. */
  bool is_copy;
};

#define OWNED_PLACE(name)                                                                                              \
  __attribute__((cleanup(place_free))) struct place name = {.parent = -1, .object = -1, .own_flags = NOT_OWN}

/* A path by which the supervisor reaches its own descriptor. The kernel follows it to the object and no further. */
struct handle {
  char path[32];
};

void place_free(struct place *place);
long place_pin(struct place *place);
/* Fills in the rest of a place that has only its `object`. */
long place_describe_object(struct place *place);
long path_of(int fd, struct buffer *path);
struct handle handle_of(int fd);
bool place_is_writable_descriptor(const struct place *place);

/* Errors that the kernel would give, so that nobody is asked about a call that fails anyway. 0 if there is none. */
long place_access(struct place *place, int mode);
long place_parent_access(const struct place *place);

static inline bool place_is(const struct place *place, mode_t type) {
  return place->exists && (place->status.st_mode & S_IFMT) == type;
}
