/* The results that a task keeps for calls that are restarted. workers/replay.h says why. */
#pragma once

#include "base/owned.h"
#include <stdbool.h>
#include <stdint.h>

struct saved_result {
  /* Hashes of the call's registers and of its paths. A site of 0 marks an empty entry. */
  uint64_t site, paths;
  /* The listener's number for the call. */
  uint64_t id;
  long result;
  int returned_fd;
  bool returned_fd_cloexec, certain;
};

struct replay {
  /* The last call that was answered. A handler may make calls of its own before the restart, so several are kept. */
  struct saved_result last, saved[4];
  _Atomic uint64_t last_site;
  _Atomic bool last_interrupted;
};

static inline void saved_result_clear(struct saved_result *entry) {
  if (entry->site) release_fd(&entry->returned_fd);
  entry->site = 0;
}

static inline void replay_forget(struct replay *replay) {
  for (size_t i = 0; i < COUNT(replay->saved); i++) saved_result_clear(&replay->saved[i]);
}
