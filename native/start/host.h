/* What surrounds this process. */
#pragma once

#include "base/buffer.h"

/* Whether pidfd_getfd may be used. A container's filter may refuse it. */
bool host_copies_descriptors(void);
/* For people only. The engine goes by what works, never by a host's name. */
void host_describe(struct buffer *text, bool listener_held);
