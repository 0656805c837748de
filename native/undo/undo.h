/* Keeps what `ptapp undo` needs to take a run back. docs/contributing/undo.md gives the design and the format. */
#pragma once

#include "caller/call.h"
#include "paths/place.h"

enum undo_kind {
  /* Makes the place. */
  UNDO_MAKE,
  /* Opens the place for writing, or makes it. The call's result is the descriptor. */
  UNDO_OPEN,
  UNDO_TRUNCATE,
  /* Changes its mode, its owner or an extended attribute. */
  UNDO_ATTRIBUTES,
  UNDO_TIMES,
  UNDO_REMOVE,
  /* These three lead from the place to a second one. */
  UNDO_LINK,
  UNDO_MOVE,
  UNDO_EXCHANGE,
};

/*
 * Comes after a change has been permitted, and just before it is performed. Returns 0, also if nothing could be saved.
 * After a large copy, which is made without the run's lock, it returns CALL_AGAIN.
 */
long undo_before(struct call *call, enum undo_kind kind, struct place *place, struct place *to);
/* Passes on the result of that change. The places must still be in scope. Does nothing if there was no `undo_before`.
 */
long undo_after(long result);
