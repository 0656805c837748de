/* A caller's socket, and an address that it gave. Both are copies, which no other thread can change. */
#pragma once

#include "caller/call.h"
#include "network/pinned.h"
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

struct endpoint {
  int fd, domain, type;
};

struct address {
  union {
    struct sockaddr any;
    struct sockaddr_un local;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
    /* Leaves room for a NUL after the longest path. */
    struct sockaddr_storage storage;
  };
  socklen_t length;
};

static inline void endpoint_free(struct endpoint *endpoint) {
  if (endpoint->fd >= 0) close(endpoint->fd);
}

#define OWNED_ENDPOINT(name) __attribute__((cleanup(endpoint_free))) struct endpoint name = {.fd = -1}

long endpoint_getfd(const struct call *call, struct endpoint *endpoint);
bool endpoint_blocks(const struct endpoint *endpoint, int flags);
/* Whether MSG_ZEROCOPY has any effect on it. */
bool endpoint_avoids_copies(const struct endpoint *endpoint);
bool endpoint_is_internet(const struct endpoint *endpoint);
/* Whether any address that is given for this socket is an operation. */
bool endpoint_is_judged(const struct call *call, const struct endpoint *endpoint);
/* Lets the kernel perform a call that may wait. */
long endpoint_continue(struct call *call, const struct endpoint *endpoint);

long address_read(const struct call *call, uint64_t from, int length, struct address *address);
/* Writes an address and its length back, as getpeername does. */
long address_write(const struct call *call, uint64_t to, uint64_t length_at, const struct address *address);
/* A unix socket's path, or NULL. */
char *address_path(struct address *address);
/* An abstract name, with its leading NUL; or an empty span. */
struct span address_abstract_name(const struct address *address);

/* An internet address. IPv4 is held in its IPv6 form, so that the two spellings are one. */
struct host {
  struct in6_addr ip;
  unsigned port;
};

bool address_host(const struct address *address, struct host *host);
bool ip_parse(const char *text, struct in6_addr *ip);
struct in6_addr ip_of_v4(const void *bytes);
bool ip_is_any(const struct in6_addr *ip);

/*
 * Judges where a connect or a send is going. May change `address` to the one that must be used, which can refer to
 * `pinned`.
 */
long permit_destination(struct call *call, const struct endpoint *endpoint, struct address *address,
                        struct pinned **pinned);
/* `name` is "connect" or "listen". */
long permit_host(struct call *call, const char *name, struct host host);
