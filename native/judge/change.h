/* Judges a change to the file system, in the order: protected, denied, guarded, allowed. */
#pragma once

#include "judge/findings.h"
#include "paths/place.h"

struct end {
  struct place *place;
  /* What is there goes away; something new comes to be there; the new thing has no name and lies in this folder. */
  bool leaves, arrives, arrives_inside;
  /* What leaves or arrives is a folder or a symlink, so that paths through here change their meaning. */
  bool redirects;
  /* The guards that an allow rule has to name. */
  uint64_t guards;
  /* It is, holds or leads to settings that `project` leaves out, and no rule names them. */
  bool left_out;
};

struct change {
  struct call *call;
  struct operation operation;
  struct end ends[2];
  /* The error that the call would meet anyway, or 0. Only called where no rule allows it. */
  long (*would_fail)(struct change *change);
  int flags;
  /* For a rename whose verdict rests on what the file holds: those bytes. The handler frees them. */
  struct buffer checked;
};

/* Returns 0 to go ahead, a negative errno, or CALL_ASK. */
long permit_change(struct change *change);
/* Passes on the call's result. After a success it notes what was made or removed. */
long change_done(const struct change *change, long result);

/* Makes `ruling` a refusal where the lookup's path may not be changed, and returns the guards on it. */
uint64_t check_path(struct findings *findings, struct ruling *ruling);
