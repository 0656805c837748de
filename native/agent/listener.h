/* The engine's small part in `ptapp rules watch`. The agent and the policy do the rest. */
#pragma once

#include <stdbool.h>

/* Whether a listener shows its questions on this pseudo-terminal, where a program could then draw false ones. */
bool listener_has_terminal(int fd);
