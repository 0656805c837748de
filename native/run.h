/* What the supervisor's threads share. */
#pragma once

#include "launch/launch.h"
#include <pthread.h>
#include <stdatomic.h>

struct profile {
  char *key, *log_path;
  /* Replaced only under the exclusive lock. */
  struct policy *policy;
  _Atomic unsigned policy_serial, flags;
  struct buffer log;
  struct profile *_Atomic next;
};

/* What the run's filter does with a judged call. start/carrier.c says when each is chosen. */
enum carrier { BY_LISTENER, BY_TRACE, BY_TRAP };

extern struct run {
  struct launch *launch;
  char **environment;
  pid_t root;
  /* The process group of the supervisor and its agent. */
  pid_t group;
  /* The folder where the run started; empty if it has no name. */
  char *start;
  enum carrier carrier;
  int listener, landlock;
  /* Descriptors of /proc and of /proc/self/fd. */
  int proc, own_fds;
  /* Whether pidfd_getfd may be used. */
  bool copies_descriptors;
  bool reads_watched, report, trust_children, trust_all;
  _Atomic bool chrooted, shared_descriptors, root_ended;
  /* The first is the root's. */
  struct profile profiles;
  /* Folders that the agent asked to protect. */
  struct buffer protected_folders;
  /*
   * Held from resolving a path until the call is performed. A call that changes what other paths mean holds it alone.
   * docs/contributing/engine.md gives the order of all the locks.
   */
  pthread_rwlock_t lock;
  /* Also held to replace a policy. The tracer reads one under this, since a holder of `lock` may be waiting for it. */
  pthread_mutex_t policy_mutex;
} run;

/* Takes the launch's policy. */
void profile_init(struct profile *profile, struct launch *launch);
void profile_set_policy(struct profile *profile, struct policy *policy);
