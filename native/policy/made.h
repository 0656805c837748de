/* What this run has made: entries in scratch folders, repositories and sockets. */
#pragma once

#include "base/buffer.h"
#include <stdint.h>

/* Tells a file from any other, also from a later one with the same inode number. All zero if there is no file. */
struct birth {
  uint64_t device, inode, seconds, nanoseconds;
};

struct birth birth_of(int folder, const char *name);

/* By name, for as long as that name leads to the same thing. */
void made_add(struct span name, struct birth birth);
bool made_find(struct span name, struct birth *birth);
void made_forget(struct span name);

/* By the file alone, wherever it moves. */
void made_add_file(struct birth birth);
bool made_has_file(struct birth birth);
void made_forget_file(struct birth birth);

static inline bool same_birth(struct birth a, struct birth b) { return a.inode && !memcmp(&a, &b, sizeof a); }
