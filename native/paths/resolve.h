/* Resolves a path as the kernel would for the caller. */
#pragma once

#include "caller/call.h"
#include "paths/place.h"

enum ending {
  /* The call works on the name itself, and never follows a link there. */
  AT_NAME,
  /* A link at the end is followed only before a trailing slash. */
  AT_LINK,
  AT_TARGET,
};

struct route {
  int folder;
  const char *path;
  enum ending ending;
  /* An empty path means the folder descriptor itself. */
  bool empty_allowed;
  /* A file is to be made if there is none, so a slash after the last name is an error. */
  bool creates;
  /* openat2's RESOLVE_ flags. */
  uint64_t restrictions;
  /* If set, gets a struct stat for each folder and link on the way. */
  struct buffer *visited;
};

/* Succeeds also where only the last name is missing. */
long resolve(const struct call *call, const struct route *route, struct place *place);
long resolve_descriptor(const struct call *call, int fd, struct place *place);
/* The call's first or second path. */
long resolve_argument(const struct call *call, int index, enum ending ending, struct place *place);
/* An existing object by the call's first path and its AT_ flags, or by its descriptor. It comes back pinned. */
long resolve_object(const struct call *call, struct place *place);

/* The caller's working folder for AT_FDCWD, or else that descriptor. A descriptor, or a negative errno. */
int open_base(const struct call *call, int folder);
/* Adds a path to an absolute one, without `.` and doubled slashes. False if it holds `..`. */
bool path_append(struct buffer *path, const char *more);
int open_without_links(int folder, const char *path, int flags, mode_t mode);

/* The slow way, one name at a time, for whatever has a link or `..` in it. */
long walk(const struct call *call, const struct route *route, struct place *place);
