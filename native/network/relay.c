#include "network/relay.h"
#include "base/owned.h"
#include "network/names.h"
#include "threads/pool.h"
#include <poll.h>
#include <sys/stat.h>

#define MOST_RELAYS 16
#define MOST_QUERIES 256
#define TIMEOUT_MS 10000
#define LARGEST_MESSAGE 65535

struct relay {
  int fd;
  struct address resolver, own;
};

struct query {
  const struct relay *relay;
  struct address client;
  ssize_t length;
  unsigned char bytes[LARGEST_MESSAGE];
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct relay relays[MOST_RELAYS];
static _Atomic size_t relay_count, query_count;
/* The inodes of the latest sockets that were diverted. */
static ino_t sockets[1024];
static size_t socket_count;

static ssize_t ask_resolver(struct query *query) {
  const struct address *resolver = &query->relay->resolver;
  OWNED_FD fd = socket(resolver->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (connect(fd, &resolver->any, resolver->length) < 0 || send(fd, query->bytes, query->length, 0) < 0) return -1;
  return poll(&(struct pollfd){fd, POLLIN, 0}, 1, TIMEOUT_MS) ? recv(fd, query->bytes, LARGEST_MESSAGE, MSG_DONTWAIT)
                                                              : 0;
}

static void *forward(void *argument) {
  OWNED struct query *query = argument;
  ssize_t length = ask_resolver(query);
  if (length > 0) names_learn((struct span){(char *)query->bytes, length});
  /* The program would have learnt at once that the resolver is down. Its query comes back marked as a failure. */
  if (length < 0) {
    query->bytes[2] |= 0x80;
    query->bytes[3] = 2;
    length = query->length;
  }
  if (length) sendto(query->relay->fd, query->bytes, length, 0, &query->client.any, query->client.length);
  query_count--;
  return NULL;
}

static void *receive(void *relay) {
  for (;;) {
    struct query *query = allocate(sizeof *query);
    query->relay = relay;
    query->client.length = sizeof query->client.storage;
    query->length =
        recvfrom(query->relay->fd, query->bytes, LARGEST_MESSAGE, 0, &query->client.any, &query->client.length);
    if (query_count++ < MOST_QUERIES && query->length > 0 && thread_start(forward, query)) continue;
    query_count--;
    free(query);
  }
  return NULL;
}

static long open_relay(struct relay *relay, const struct address *resolver, struct host host) {
  AS_SUPERVISOR;
  *relay = (struct relay){.resolver = *resolver, .own = {.length = resolver->length}};
  relay->own.any.sa_family = resolver->any.sa_family;
  uint32_t loopback = htonl(INADDR_LOOPBACK);
  if (resolver->any.sa_family == AF_INET)
    relay->own.v4.sin_addr.s_addr = loopback;
  else
    relay->own.v6.sin6_addr = IN6_IS_ADDR_V4MAPPED(&host.ip) ? ip_of_v4(&loopback) : in6addr_loopback;
  OWNED_FD fd = relay->fd = socket(resolver->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0 || bind(fd, &relay->own.any, relay->own.length) < 0 ||
      getsockname(fd, &relay->own.any, &relay->own.length) < 0 || !thread_start(receive, relay))
    return -errno;
  take_fd(&fd);
  return 0;
}

static bool same_host(const struct address *a, const struct address *b) {
  struct host left, right;
  return a->any.sa_family == b->any.sa_family && address_host(a, &left) && address_host(b, &right) &&
         left.port == right.port && IN6_ARE_ADDR_EQUAL(&left.ip, &right.ip);
}

static ino_t inode_of(const struct endpoint *endpoint) {
  struct stat status;
  return fstat(endpoint->fd, &status) < 0 ? 0 : status.st_ino;
}

long relay_divert(const struct endpoint *endpoint, struct address *address) {
  struct host host;
  if (!address_host(address, &host)) return -EINVAL;
  address->length = address->any.sa_family == AF_INET ? sizeof address->v4 : sizeof address->v6;
  LOCKED(&mutex);
  size_t i = 0;
  while (i < relay_count && !same_host(&relays[i].resolver, address)) i++;
  if (i == MOST_RELAYS) return -ENETUNREACH;
  if (i == relay_count) {
    TRY(open_relay(&relays[i], address, host));
    relay_count++;
  }
  sockets[socket_count++ % COUNT(sockets)] = inode_of(endpoint);
  *address = relays[i].own;
  return 0;
}

bool relay_is_in_use(void) { return relay_count; }

bool relay_serves(const struct endpoint *endpoint) {
  ino_t inode = endpoint->type == SOCK_DGRAM && endpoint_is_internet(endpoint) ? inode_of(endpoint) : 0;
  LOCKED(&mutex);
  for (size_t i = 0; inode && i < COUNT(sockets); i++)
    if (sockets[i] == inode) return true;
  return false;
}

void relay_restore_address(struct address *address) {
  for (size_t i = 0; i < relay_count; i++)
    if (same_host(&relays[i].own, address)) *address = relays[i].resolver;
}
