/* The files and folders that the user named on the command line. */
#pragma once

#include "caller/call.h"
#include "paths/place.h"

struct naming {
  /* What was named. */
  struct span argument;
  /* The path that was asked about; or, for a temporary sibling of a named file, that file. */
  struct span file;
};

/*
 * Whether `path` was named, lies in a folder that was, or is a temporary sibling of a file that was. Never for a tool
 * that another has started. The arguments are resolved before the run's first change, so the run cannot move them.
 */
bool named_find(const struct call *call, struct span path, struct naming *naming);
/* A sibling that the run has made stays one while it exists. */
void named_note_arrival(const struct call *call, const struct place *place);

static inline bool is_named(const struct call *call, struct span path) {
  return named_find(call, path, &(struct naming){0});
}
