/* A shim that is started inside a run gets its policy from the supervisor, which has just loaded it. */
#pragma once

#include "launch/launch.h"

/* Says why on stderr when it fails. */
bool inherit_policy(struct launch *launch);
