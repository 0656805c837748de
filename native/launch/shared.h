/* A tool that is installed for all users has one launch record, and each user their own policy, log and answers. */
#pragma once

#include "launch/launch.h"

/* If the launch is shared, points its policy, its log and its agent at the folders of the user who runs it. */
void shared_adapt(struct launch *launch);
/* False for a policy that was compiled without the administrator's rules. It lacks a stamp of the shared runtime. */
bool shared_admits(const struct launch *launch, const struct policy *policy);
