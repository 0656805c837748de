/* Who a caller is, and acting as that caller. Each thread of the supervisor has credentials of its own. */
#pragma once

#include "base/buffer.h"
#include <stdint.h>
#include <sys/types.h>

struct identity {
  /* Real, effective, saved and file-system ids. */
  unsigned users[4], groups[4];
  struct buffer more_groups;
  uint64_t capabilities;
  mode_t umask;
  /* The value of the change counter when this was read; 0 if it never was. */
  _Atomic unsigned read_at;
};

void identity_init(void);
/* Some task has changed its umask or credentials. Others may share its umask. */
void identity_changed(void);
void identity_executed(struct identity *identity);
bool identity_refresh(struct identity *identity, pid_t tid);
/* Gives the calling thread a working folder and umask of its own. False where a container forbids that. */
bool identity_isolate(void);
/* For both, NULL stands for the supervisor itself. */
void identity_apply_umask(const struct identity *identity);
/* Returns the identity that the thread had. */
const struct identity *identity_assume(const struct identity *identity);
bool identity_can(const struct identity *identity, int capability);
bool identity_owns(const struct identity *identity, uid_t owner);

static inline void identity_resume(const struct identity **identity) { identity_assume(*identity); }

/* For the rest of the scope: reaching into a caller takes more than that caller's rights. */
#define AS_SUPERVISOR                                                                                                  \
  __attribute__((cleanup(identity_resume), unused)) const struct identity *caller_ = identity_assume(NULL)
