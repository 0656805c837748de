/* Holding variables back from a program. */
#pragma once

#include "policy/policy.h"

/* The variables that the policy passes on. */
char **environment_filter(const struct policy *policy, char **environment);
/* For a run that has failed: says which secrets it did not get, since it may have needed one. */
void environment_explain(void);
