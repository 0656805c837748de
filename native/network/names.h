/* The names of an address: those that the system's resolver gave in our sight, and those in the hosts file. */
#pragma once

#include "network/sockets.h"

void names_learn(struct span dns_reply);
/* The run has bound a datagram socket here. If it could be its own resolver, no more names are learnt. */
void names_note_server(struct host host);
/* Each adds NUL-ended names, the latest first, and returns how many. */
size_t names_seen(const struct in6_addr *ip, struct buffer *names);
size_t names_in_hosts_file(const struct in6_addr *ip, struct buffer *names);
/* Whether /etc/resolv.conf names this server. */
bool is_resolver(struct host host);
