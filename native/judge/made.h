/* What this run has made: entries in scratch folders, repositories and sockets. */
#pragma once

#include "base/buffer.h"
#include <stdint.h>

/* Tells a file from any other, also from a later one with the same inode number. All zero if there is no file. */
struct file_id {
  uint64_t device, inode, seconds, nanoseconds;
};

struct file_id file_id_of(int folder, const char *name);
/* Of `path` with `suffix` added. The root folder is the empty span. */
struct file_id file_id_at(struct span path, const char *suffix);

/* By name, for as long as that name leads to the same thing. */
void made_add(struct span name, struct file_id file_id);
bool made_find(struct span name, struct file_id *file_id);
void made_forget(struct span name);

/* By the file alone, wherever it moves. */
void made_add_file(struct file_id file_id);
bool made_has_file(struct file_id file_id);
void made_forget_file(struct file_id file_id);

static inline bool same_file_id(struct file_id a, struct file_id b) { return a.inode && !memcmp(&a, &b, sizeof a); }
