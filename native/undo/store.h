/* This run's two files in the store: its journal, and the content of large files. */
#pragma once

#include "run.h"

/* Makes the journal if there is none yet. Returns whether it takes records. */
bool store_open(const struct profile *profile);
bool store_is_open(void);
bool store_has_descriptor(int fd);
/* Writes whole records. After one failure nothing more is written, so that the journal never has a gap. */
void store_write(const struct buffer *records);
/* The records go out with the next write. */
void store_queue(const struct buffer *records);
/* Takes room for a file's content. Returns NULL, or the word for why there is none. */
const char *store_claim(long size);
/* Copies a large file's content. Returns its offset in the data file, or a negative errno. */
long store_copy(int fd, long size);
/* Removes the oldest runs until the store is within its limits. */
void store_trim(void);
