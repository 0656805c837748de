/* socket, bind and listen. */
#include "base/message.h"
#include "base/owned.h"
#include "calls/entries.h"
#include "judge/made.h"
#include "network/handlers.h"
#include "network/names.h"
#include "network/sockets.h"
#include "paths/resolve.h"
#include "undo/undo.h"
#include <fcntl.h>

#define SOCKET_TYPE 0xf

/* Ports that the kernel chose. They are shown as port 0, which is what a rule for the next run has to name. */
static _Atomic bool chosen_ports[UINT16_MAX + 1];

long handle_socket(struct call *call) {
  int domain = call->values[0], type = call->values[1] & SOCKET_TYPE, protocol = call->values[2];
  if (!(call->profile->flags & JUDGE_NETWORK) || domain == AF_UNIX || domain == AF_NETLINK || domain == AF_ALG)
    return CALL_CONTINUE;
  /* Only these are sure to reach no other address than the one that was judged. */
  if ((domain != AF_INET && domain != AF_INET6) || (type != SOCK_STREAM && type != SOCK_DGRAM)) return -EPERM;
  bool plain = !protocol || protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_ICMP ||
               protocol == IPPROTO_ICMPV6;
  return plain ? CALL_CONTINUE : -EPROTONOSUPPORT;
}

/* A source route sends packets to another host first. */
long handle_routing(struct call *call) {
  return call->profile->flags & JUDGE_NETWORK && (int)call->values[3] ? -EPERM : CALL_CONTINUE;
}

static long bind_to(const struct endpoint *endpoint, const struct address *address) {
  return or_errno(bind(endpoint->fd, &address->any, address->length));
}

static long bound_address(const struct endpoint *endpoint, struct address *address) {
  *address = (struct address){.length = sizeof address->storage};
  return or_errno(getsockname(endpoint->fd, &address->any, &address->length));
}

/* A socket keeps the name that it was bound with, so the caller's spelling is used if it leads us to the same place. */
static bool enter_callers_folder(const struct call *call, const char *path, const struct place *place) {
  OWNED_FD base = open_base(call, AT_FDCWD);
  OWNED_BUFFER folder = {0};
  struct stat ours, theirs;
  const char *slash = strrchr(path, '/');
  buffer_add(&folder, path, slash ? slash + 1 - path : 0);
  buffer_text(&folder, ".");
  return !place->through_proc && (*path == '/' || fchdir(base) == 0) && stat(folder.data, &ours) == 0 &&
         fstat(place->parent, &theirs) == 0 && same_file(&ours, &theirs);
}

static long bind_path(struct call *call, const struct endpoint *endpoint, struct address *address) {
  /* The kernel resolves the path once more, and nothing in the tree may change it meanwhile. */
  NEED_EXCLUSIVE(call);
  const char *path = strcpy(call->paths[0], address_path(address));
  OWNED_PLACE(place);
  long result = resolve_new_name(call, 0, false, &place);
  TRY(result == -EEXIST ? -EADDRINUSE : result);
  struct change change = making(call, "mknod", &place);
  TRY(permit_change(&change));
  TRY(undo_before(call, UNDO_MAKE, &place, NULL));
  if (!enter_callers_folder(call, path, &place)) {
    TRY(or_errno(fchdir(place.parent)));
    strcpy(address_path(address), place.name);
  }
  result = undo_after(bind_to(endpoint, address));
  if (!result) made_add_file(file_id_of(place.parent, place.name));
  if (chdir("/") < 0) fatal("the supervisor cannot leave a folder: %m");
  return change_done(&change, result);
}

static long bind_local(struct call *call, const struct endpoint *endpoint, struct address *address) {
  if (address_path(address)) return bind_path(call, endpoint, address);
  struct stat socket;
  TRY(bind_to(endpoint, address));
  if (!bound_address(endpoint, address) && !fstat(endpoint->fd, &socket))
    made_add(address_abstract_name(address), (struct file_id){.inode = socket.st_ino});
  return 0;
}

static long bind_internet(struct call *call, const struct endpoint *endpoint, struct address *address) {
  struct host asked, given;
  if (address->any.sa_family == AF_UNSPEC) address->any.sa_family = endpoint->domain;
  if (!address_host(address, &asked)) return -EINVAL;
  /* A datagram socket hears from anyone once it has a known port. A stream socket does so only after listen. */
  if (endpoint->type != SOCK_STREAM && asked.port) TRY(permit_host(call, "listen", asked));
  if (endpoint->type != SOCK_STREAM) names_note_server(asked);
  TRY(bind_to(endpoint, address));
  if (!bound_address(endpoint, address) && address_host(address, &given)) chosen_ports[given.port] = !asked.port;
  return 0;
}

long handle_bind(struct call *call) {
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  /* With Landlock, a unix socket that is slipped in under the same number cannot make a file. */
  bool cannot_gain = call_owns_descriptors(call) || (run.landlock && !(call->profile->flags & JUDGE_NETWORK));
  if (!endpoint_is_judged(call, &endpoint) && cannot_gain) return CALL_CONTINUE;
  struct address address;
  TRY(address_read(call, call->values[0], call->values[1], &address));
  if (endpoint.domain == AF_UNIX) return bind_local(call, &endpoint, &address);
  if (!endpoint_is_judged(call, &endpoint)) return bind_to(&endpoint, &address);
  return endpoint_is_internet(&endpoint) ? bind_internet(call, &endpoint, &address) : -EPERM;
}

long handle_listen(struct call *call) {
  if (!(call->profile->flags & JUDGE_NETWORK)) return CALL_CONTINUE;
  OWNED_ENDPOINT(endpoint);
  struct address address;
  struct host host;
  TRY(endpoint_getfd(call, &endpoint));
  /* A unix socket's clients are told who listened. */
  if (endpoint.domain == AF_UNIX && call_owns_descriptors(call)) return CALL_CONTINUE;
  /* No bind may come between the look at the address and the call. */
  NEED_EXCLUSIVE(call);
  TRY(bound_address(&endpoint, &address));
  if (endpoint.type == SOCK_STREAM && address_host(&address, &host)) {
    if (chosen_ports[host.port]) host.port = 0;
    TRY(permit_host(call, "listen", host));
  }
  return or_errno(listen(endpoint.fd, call->values[0]));
}
