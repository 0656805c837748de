#include "run.h"
#include "base/owned.h"

struct run run = {.lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP, .policy_mutex = PTHREAD_MUTEX_INITIALIZER};

void profile_init(struct profile *profile, struct launch *launch) {
  profile->key = copy_text(launch_get(launch, "profile"));
  profile->log_path = copy_text(launch_get(launch, "log"));
  profile_set_policy(profile, launch->policy);
  launch->policy = NULL;
}

void profile_set_policy(struct profile *profile, struct policy *policy) {
  LOCKED(&run.policy_mutex);
  policy_free(profile->policy);
  profile->policy = policy;
  profile->flags = policy->header->flags;
  profile->policy_serial = policy->serial;
}
