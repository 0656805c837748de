/* Calls that no rule can allow. A program would blame the kernel for them, so the user is told who refused. */
#pragma once

#include "caller/call.h"

enum unsupported { NAMESPACES, DEBUGGING, ROOT_POWERS };

/* Logs the call, gives the reason on stderr once in a run, and returns -EPERM. */
long refuse_unsupported(struct call *call, enum unsupported kind);
