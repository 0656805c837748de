/* Resolvers drop an answer that is not from the server that they asked, so the relay's address is never shown. */
#include "base/owned.h"
#include "caller/vectors.h"
#include "caller/waiting.h"
#include "network/handlers.h"
#include "network/relay.h"
#include <stddef.h>

#define LARGEST_DATAGRAM 65536

struct receiving {
  int fd, flags;
  struct address sender;
  struct msghdr header;
};

static long attempt(void *context) {
  struct receiving *receiving = context;
  receiving->header.msg_name = &receiving->sender.storage;
  receiving->header.msg_namelen = sizeof receiving->sender.storage;
  return or_errno(recvmsg(receiving->fd, &receiving->header, receiving->flags));
}

static long receive(struct call *call, const struct endpoint *endpoint, const struct vectors *vectors,
                    struct receiving *receiving) {
  size_t room = vectors->total < LARGEST_DATAGRAM ? vectors->total : LARGEST_DATAGRAM;
  OWNED char *data = allocate(room);
  struct iovec piece = {data, room};
  *receiving = (struct receiving){
      .fd = endpoint->fd, .flags = call->flags | MSG_DONTWAIT, .header = {.msg_iov = &piece, .msg_iovlen = 1}};
  long length = attempt(receiving);
  receiving->flags = call->flags;
  if (length == -EAGAIN && endpoint_blocks(endpoint, call->flags)) length = call_wait(call, attempt, receiving);
  receiving->header.msg_iov = NULL;
  TRY(length);
  TRY(vectors_scatter(call, vectors, (struct span){data, (size_t)length < room ? (size_t)length : room}));
  receiving->sender.length = receiving->header.msg_namelen;
  relay_restore_address(&receiving->sender);
  return length;
}

long handle_recvfrom(struct call *call) {
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  if (!relay_serves(&endpoint)) return endpoint_continue(call, &endpoint);
  struct vectors vectors;
  struct receiving receiving;
  vectors_of_one(&vectors, call->values[0], call->values[1]);
  long length = receive(call, &endpoint, &vectors, &receiving);
  TRY(length);
  TRY(address_write(call, call->values[2], call->values[3], &receiving.sender));
  return length;
}

long handle_recvmsg(struct call *call) {
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  if (!relay_serves(&endpoint)) return endpoint_continue(call, &endpoint);
  uint64_t at = call->values[0];
  struct msghdr header;
  struct vectors vectors;
  struct receiving receiving;
  TRY(call_read(call, at, &header, sizeof header));
  TRY(vectors_read(call, &header, &vectors));
  long length = receive(call, &endpoint, &vectors, &receiving);
  TRY(length);
  header.msg_controllen = 0;
  header.msg_flags = receiving.header.msg_flags;
  TRY(call_write(call, at, &header, sizeof header));
  if (header.msg_name)
    TRY(address_write(call, (uint64_t)header.msg_name, at + offsetof(struct msghdr, msg_namelen), &receiving.sender));
  return length;
}

long handle_getpeername(struct call *call) {
  if (!relay_is_in_use()) return CALL_CONTINUE;
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  if (!relay_serves(&endpoint)) return CALL_CONTINUE;
  struct address peer = {.length = sizeof peer.storage};
  TRY(or_errno(getpeername(endpoint.fd, &peer.any, &peer.length)));
  relay_restore_address(&peer);
  return address_write(call, call->values[0], call->values[1], &peer);
}
