/*
 * Where the network is judged, queries to the system's resolver pass through the supervisor, which so sees the answers
 * that the program gets. A program sends and receives in too many ways to watch them on its own socket.
 */
#pragma once

#include "network/sockets.h"

/* Changes a resolver's address to that of its relay, on loopback. */
long relay_divert(const struct endpoint *endpoint, struct address *address);
/* Whether this socket has been diverted. */
bool relay_serves(const struct endpoint *endpoint);
bool relay_is_in_use(void);
/* Changes a relay's address back to its resolver's. */
void relay_restore_address(struct address *address);
