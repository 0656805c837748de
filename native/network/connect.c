/* connect, and the judging of any destination. */
#include "base/owned.h"
#include "caller/waiting.h"
#include "judge/findings.h"
#include "judge/made.h"
#include "judge/scratch.h"
#include "network/handlers.h"
#include "network/names.h"
#include "network/relay.h"
#include "network/sockets.h"
#include "paths/resolve.h"
#include <arpa/inet.h>
#include <fcntl.h>

#define MOST_NAMES 32

static long connect_to(int fd, const struct address *address) {
  return or_errno(connect(fd, &address->any, address->length));
}

/* A datagram socket finds out whether anything is bound there, and whoever is never learns of it. */
static long connect_would_fail(const struct address *address) {
  OWNED_FD probe = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  long result = connect_to(probe, address);
  return result == -ECONNREFUSED || result == -EACCES ? result : 0;
}

static long permit_path(struct call *call, struct address *address, struct pinned **pinned) {
  OWNED_PLACE(place);
  TRY(resolve(call, &(struct route){.folder = AT_FDCWD, .path = address_path(address), .ending = AT_TARGET}, &place));
  TRY(place_pin(&place));
  /* These would look names up out of our sight. Without them, the C library asks the resolver itself. */
  if (call->profile->flags & JUDGE_NETWORK &&
      (ends_with(place.path.data, "/run/nscd/socket") || ends_with(place.path.data, "/io.systemd.Resolve")))
    return -ENOENT;
  *pinned = pinned_take(&place);
  strcpy(address->local.sun_path, handle_of((*pinned)->fd).path);
  address->length = sizeof address->local;
  if (!place_is(&place, S_IFSOCK)) return 0;
  struct operation operation = operation_on("connect", buffer_span(&place.path));
  if (made_has_file(file_id_of((*pinned)->fd, ""))) return 0;
  struct ruling ruling = rule_on_any(call, &operation, 1);
  if (ruling.verdict == UNDECIDED) scratch_allows_socket(call, buffer_span(&place.path), (*pinned)->fd, &ruling);
  if (ruling.verdict >= UNDECIDED) TRY(connect_would_fail(address));
  return apply_ruling(call, &operation, ruling, "");
}

static long permit_abstract(struct call *call, struct span name) {
  OWNED_BUFFER word = {0};
  OWNED_BUFFER line = {0};
  OWNED_BUFFER bound = {0};
  buffer_text(&word, "@");
  buffer_add(&word, name.data + 1, name.length - 1);
  struct operation operation = operation_on("connect", buffer_span(&word));
  struct file_id file_id = {0};
  bool made = made_find(name, &file_id);
  struct ruling ruling = rule_on_any(call, &operation, 1);
  if ((made || ruling.verdict >= UNDECIDED) && buffer_read_file(&bound, run.proc, "net/unix")) {
    /* Each line there ends with a socket's inode and its name, with `@` for every NUL. */
    buffer_format(&line, " %lu ", file_id.inode);
    size_t start = line.length - 1;
    for (size_t i = 0; i < name.length; i++) buffer_add(&line, name.data[i] ? &name.data[i] : "@", 1);
    buffer_text(&line, "\n");
    if (made && strstr(bound.data, line.data)) return 0;
    if (!strstr(bound.data, line.data + start)) return -ECONNREFUSED;
  }
  return apply_ruling(call, &operation, ruling, "");
}

static void add_numeric(struct buffer *words, struct host host) {
  char text[INET6_ADDRSTRLEN];
  bool v4 = IN6_IS_ADDR_V4MAPPED(&host.ip);
  inet_ntop(v4 ? AF_INET : AF_INET6, host.ip.s6_addr + (v4 ? 12 : 0), text, sizeof text);
  buffer_format(words, v4 ? "%s:%u%c" : "[%s]:%u%c", text, host.port, 0);
}

long permit_host(struct call *call, const char *name, struct host host) {
  OWNED_BUFFER names = {0};
  OWNED_BUFFER words = {0};
  OWNED_BUFFER details = {0};
  size_t looked_up = names_seen(&host.ip, &names), count = 0;
  size_t listed = names_in_hosts_file(&host.ip, &names);
  add_numeric(&words, host);
  EACH_ITEM(item, names) buffer_format(&words, "%s:%u%c", item, host.port, 0);
  struct operation operations[MOST_NAMES];
  EACH_ITEM(word, words) {
    if (count < MOST_NAMES) operations[count++] = operation_on(name, span_of(word));
  }
  buffer_text(&details, ",\"real\":");
  buffer_json(&details, operations[0].words[0]);
  /* A program that never read the hosts file gave the address itself. */
  bool by_name = equal(name, "connect") && (looked_up || (listed && call->process->read_hosts_file));
  return apply_ruling(call, &operations[by_name], rule_on_any(call, operations, count), details.data);
}

/* To sort a name's addresses, resolvers connect a datagram socket to each, on one of these ports, and send nothing. */
static bool is_route_probe(const struct call *call, const struct endpoint *endpoint, struct host host) {
  return endpoint->type == SOCK_DGRAM && call->row->handler == handle_connect &&
         (host.port == 0 || host.port == 9 || host.port == 65535);
}

static long permit_internet(struct call *call, const struct endpoint *endpoint, struct address *address) {
  /* To connect, no family means to disconnect. For a send it means the socket's own. */
  if (address->any.sa_family == AF_UNSPEC && call->row->handler == handle_connect) return 0;
  if (address->any.sa_family == AF_UNSPEC) address->any.sa_family = endpoint->domain;
  struct host host;
  if (!address_host(address, &host))
    return address->any.sa_family == AF_INET || address->any.sa_family == AF_INET6 ? -EINVAL : -EAFNOSUPPORT;
  /* No address at all is this machine. */
  if (ip_is_any(&host.ip))
    host.ip = IN6_IS_ADDR_V4MAPPED(&host.ip) ? ip_of_v4(&(uint32_t){htonl(INADDR_LOOPBACK)}) : in6addr_loopback;
  if (is_resolver(host)) return endpoint->type == SOCK_DGRAM ? relay_divert(endpoint, address) : 0;
  if (!is_route_probe(call, endpoint, host)) return permit_host(call, "connect", host);
  /* This reports that there is no connection yet, and makes every send fail all the same. */
  shutdown(endpoint->fd, SHUT_WR);
  return 0;
}

long permit_destination(struct call *call, const struct endpoint *endpoint, struct address *address,
                        struct pinned **pinned) {
  if (!endpoint_is_judged(call, endpoint)) return 0;
  if (endpoint_is_internet(endpoint)) return permit_internet(call, endpoint, address);
  if (endpoint->domain != AF_UNIX) return -EPERM;
  if (address_path(address)) return permit_path(call, address, pinned);
  struct span name = address_abstract_name(address);
  return name.length ? permit_abstract(call, name) : 0;
}

struct connecting {
  int fd;
  struct address address;
  bool begun;
};

static long attempt(void *context) {
  struct connecting *connecting = context;
  long result = connect_to(connecting->fd, &connecting->address);
  /* To the caller, an attempt that goes on with our interrupted one is still the first. */
  if (result == -EALREADY && connecting->begun) return -EINPROGRESS;
  connecting->begun = result == -EINTR;
  return result;
}

long handle_connect(struct call *call) {
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  /* Another thread could put a judged socket under the same number. */
  if (!endpoint_is_judged(call, &endpoint) && call_owns_descriptors(call)) return endpoint_continue(call, &endpoint);
  struct connecting connecting = {.fd = endpoint.fd};
  OWNED_PINNED pinned = NULL;
  TRY(address_read(call, call->values[0], call->values[1], &connecting.address));
  TRY(permit_destination(call, &endpoint, &connecting.address, &pinned));
  bool waits = endpoint.type != SOCK_DGRAM && endpoint_blocks(&endpoint, 0);
  return waits ? call_wait(call, attempt, &connecting) : attempt(&connecting);
}
