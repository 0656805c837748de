#include "network/sockets.h"
#include "base/owned.h"
#include <arpa/inet.h>
#include <fcntl.h>
#include <stddef.h>

#define PATH_OFFSET offsetof(struct sockaddr_un, sun_path)

static long option(int fd, int name, int *value) {
  return or_errno(getsockopt(fd, SOL_SOCKET, name, value, &(socklen_t){sizeof *value}));
}

long endpoint_getfd(const struct call *call, struct endpoint *endpoint) {
  TRY(endpoint->fd = call_getfd(call, call->descriptor));
  TRY(option(endpoint->fd, SO_DOMAIN, &endpoint->domain));
  return option(endpoint->fd, SO_TYPE, &endpoint->type);
}

bool endpoint_blocks(const struct endpoint *endpoint, int flags) {
  return !(flags & MSG_DONTWAIT) && !(fcntl(endpoint->fd, F_GETFL) & O_NONBLOCK);
}

bool endpoint_avoids_copies(const struct endpoint *endpoint) {
  int enabled = 0;
  return option(endpoint->fd, SO_ZEROCOPY, &enabled) == 0 && enabled;
}

bool endpoint_is_internet(const struct endpoint *endpoint) {
  return endpoint->domain == AF_INET || endpoint->domain == AF_INET6;
}

bool endpoint_is_judged(const struct call *call, const struct endpoint *endpoint) {
  return endpoint->domain == AF_UNIX ||
         (call->profile->flags & JUDGE_NETWORK && endpoint->domain != AF_NETLINK && endpoint->domain != AF_ALG);
}

long endpoint_continue(struct call *call, const struct endpoint *endpoint) {
  call->may_wait = endpoint_blocks(endpoint, call->flags);
  return CALL_CONTINUE;
}

long address_read(const struct call *call, uint64_t from, int length, struct address *address) {
  memset(address, 0, sizeof *address);
  if (length < 0 || (size_t)length > sizeof address->storage) return -EINVAL;
  address->length = length;
  return call_read(call, from, &address->storage, length);
}

long address_write(const struct call *call, uint64_t to, uint64_t length_at, const struct address *address) {
  int room;
  TRY(call_read(call, length_at, &room, sizeof room));
  if (room < 0) return -EINVAL;
  TRY(call_write(call, to, &address->storage, (socklen_t)room < address->length ? (socklen_t)room : address->length));
  return call_write(call, length_at, &address->length, sizeof address->length);
}

static bool is_local(const struct address *address) {
  return address->any.sa_family == AF_UNIX && address->length > PATH_OFFSET && address->length <= sizeof address->local;
}

char *address_path(struct address *address) {
  return is_local(address) && *address->local.sun_path ? (char *)&address->storage + PATH_OFFSET : NULL;
}

struct span address_abstract_name(const struct address *address) {
  return (struct span){address->local.sun_path,
                       is_local(address) && !*address->local.sun_path ? address->length - PATH_OFFSET : 0};
}

struct in6_addr ip_of_v4(const void *bytes) {
  struct in6_addr ip = {.s6_addr = {[10] = 0xff, 0xff}};
  memcpy(ip.s6_addr + 12, bytes, 4);
  return ip;
}

bool ip_is_any(const struct in6_addr *ip) {
  return IN6_IS_ADDR_UNSPECIFIED(ip) || (IN6_IS_ADDR_V4MAPPED(ip) && !ip->s6_addr32[3]);
}

bool ip_parse(const char *text, struct in6_addr *ip) {
  struct in_addr v4;
  if (inet_pton(AF_INET, text, &v4) != 1) return inet_pton(AF_INET6, text, ip) == 1;
  *ip = ip_of_v4(&v4);
  return true;
}

bool address_host(const struct address *address, struct host *host) {
  if (address->any.sa_family == AF_INET && address->length >= sizeof address->v4)
    *host = (struct host){ip_of_v4(&address->v4.sin_addr), ntohs(address->v4.sin_port)};
  else if (address->any.sa_family == AF_INET6 && address->length >= offsetof(struct sockaddr_in6, sin6_scope_id))
    *host = (struct host){address->v6.sin6_addr, ntohs(address->v6.sin6_port)};
  else
    return false;
  return true;
}
