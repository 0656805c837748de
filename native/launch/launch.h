/* What a run starts from: a launch record, its runtime and its policy. */
#pragma once

#include "base/record.h"
#include "policy/policy.h"

struct launch {
  /* NULL for a record that came on a descriptor. */
  const char *path;
  struct buffer record, runtime;
  struct policy *policy;
};

/* Each of these says why on stderr when it fails. */
bool launch_read(struct launch *launch, int fd);
bool launch_open(struct launch *launch, const char *path);
/* Loads the runtime and the policy. What is stale is first refreshed by the agent. */
bool launch_prepare(struct launch *launch);
/* Has the policy compiled for this start folder alone, if a relative deny rule leads through a symlink there. */
bool launch_localize(struct launch *launch, const char *start);

void launch_free(struct launch *launch);
/* Marks the tool's version as in use. Returns the descriptor that holds the lock, or -1. */
int launch_hold(const struct launch *launch);

static inline const char *launch_get(const struct launch *launch, const char *key) {
  return record_get(&launch->record, key);
}

static inline bool launch_has(const struct launch *launch, const char *key) {
  const char *value = launch_get(launch, key);
  return value && equal(value, "1");
}
