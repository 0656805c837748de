/* Keeps the store within its limits. */
#pragma once

struct limits {
  long file_bytes, store_bytes, seconds;
};

/* Removes whole runs, the oldest first. It leaves this run, those that go on, and one that is being undone. */
void trim_store(int folder, struct limits limits);
