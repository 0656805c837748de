/* sendto, sendmsg and sendmmsg. A datagram can go to any address, which sendmsg keeps in memory. */
#include "base/owned.h"
#include "caller/vectors.h"
#include "caller/waiting.h"
#include "network/handlers.h"
#include "network/sockets.h"
#include <linux/capability.h>
#include <signal.h>

#define STREAM_CHUNK (256 << 10)
#define LARGEST_DATAGRAM (16 << 20)
#define LARGEST_CONTROL (128 << 10)

struct sending {
  const struct endpoint *endpoint;
  struct address address;
  struct buffer data, control;
  /* The descriptors that `control` passes on, and the socket that `address` names. */
  struct buffer copied_fds;
  struct pinned *pinned;
  int flags;
};

static void sending_free(struct sending *sending) {
  for (size_t i = 0; i < sending->copied_fds.length / sizeof(int); i++) close(((int *)sending->copied_fds.data)[i]);
  buffer_free(&sending->copied_fds);
  buffer_free(&sending->data);
  buffer_free(&sending->control);
  pinned_drop(&sending->pinned);
}

static bool uses_address(const struct call *call, const struct endpoint *endpoint) {
  return endpoint->domain == AF_UNIX ? endpoint->type == SOCK_DGRAM
                                     : endpoint->type != SOCK_STREAM || call->flags & MSG_FASTOPEN;
}

static bool may_continue(const struct call *call, const struct endpoint *endpoint) {
  return !(uses_address(call, endpoint) && endpoint_is_judged(call, endpoint)) && call_owns_descriptors(call);
}

static long copy_rights(const struct call *call, struct sending *sending, int *fds, size_t count) {
  for (size_t i = 0; i < count; i++) {
    TRY(fds[i] = call_getfd(call, fds[i]));
    buffer_add(&sending->copied_fds, &fds[i], sizeof(int));
  }
  return 0;
}

/* Numbers of descriptors must be ours, and so must a process id unless the sender has the right to name any. */
static long read_control(const struct call *call, struct sending *sending, const struct msghdr *header) {
  size_t length = header->msg_controllen;
  if (length > LARGEST_CONTROL) return -ENOBUFS;
  char *control = buffer_reserve(&sending->control, length);
  TRY(call_read(call, (uint64_t)header->msg_control, control, length));
  sending->control.length = length;
  for (size_t at = 0; at + sizeof(struct cmsghdr) <= length;) {
    struct cmsghdr *item = (struct cmsghdr *)(control + at);
    if (item->cmsg_len < sizeof *item || item->cmsg_len > length - at) return -EINVAL;
    size_t size = item->cmsg_len - sizeof *item;
    if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SCM_RIGHTS)
      TRY(copy_rights(call, sending, (int *)(item + 1), size / sizeof(int)));
    struct ucred *sender = (struct ucred *)(item + 1);
    if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SCM_CREDENTIALS && size == sizeof *sender &&
        sender->pid == call->process->pid && !identity_can(&call->task->identity, CAP_SYS_ADMIN))
      sender->pid = getpid();
    at += CMSG_ALIGN(item->cmsg_len);
  }
  return 0;
}

static long attempt_with(struct sending *sending, int flags) {
  struct msghdr header = {.msg_name = sending->address.length ? &sending->address.storage : NULL,
                          .msg_namelen = sending->address.length,
                          .msg_iov = &(struct iovec){sending->data.data, sending->data.length},
                          .msg_iovlen = 1,
                          .msg_control = sending->control.length ? sending->control.data : NULL,
                          .msg_controllen = sending->control.length};
  return or_errno(sendmsg(sending->endpoint->fd, &header, sending->flags | flags | MSG_NOSIGNAL));
}

static long attempt(void *sending) { return attempt_with(sending, 0); }

static long send_chunk(struct call *call, struct sending *sending, bool blocks) {
  long sent = blocks && sending->flags & MSG_FASTOPEN ? -EAGAIN : attempt_with(sending, MSG_DONTWAIT);
  return sent == -EAGAIN && blocks ? call_wait(call, attempt, sending) : sent;
}

static long send_message(struct call *call, const struct endpoint *endpoint, const struct msghdr *header,
                         const struct vectors *vectors) {
  /* The kernel would go on reading our copy after the call. This error tells the caller to send without the flag. */
  if (call->flags & MSG_ZEROCOPY && endpoint_avoids_copies(endpoint)) return -ENOBUFS;
  bool stream = endpoint->type == SOCK_STREAM, blocks = endpoint_blocks(endpoint, call->flags);
  if (!stream && vectors->total > LARGEST_DATAGRAM) return -EMSGSIZE;
  __attribute__((cleanup(sending_free))) struct sending sending = {.endpoint = endpoint,
                                                                   .flags = call->flags & ~MSG_ZEROCOPY};
  if (header->msg_name) TRY(address_read(call, (uint64_t)header->msg_name, header->msg_namelen, &sending.address));
  if (sending.address.length && uses_address(call, endpoint))
    TRY(permit_destination(call, endpoint, &sending.address, &sending.pinned));
  TRY(read_control(call, &sending, header));
  for (size_t done = 0;;) {
    size_t length = stream && vectors->total - done > STREAM_CHUNK ? STREAM_CHUNK : vectors->total - done;
    long sent = vectors_gather(call, vectors, done, length, &sending.data);
    if (!sent) sent = send_chunk(call, &sending, blocks);
    if (sent == -EPIPE && !done && endpoint->type != SOCK_DGRAM && !(call->flags & MSG_NOSIGNAL))
      call->raises = SIGPIPE;
    if (sent < 0) return done ? (long)done : sent;
    done += sent;
    if (done == vectors->total || !stream || (!blocks && (size_t)sent < length)) return done;
    sending.control.length = sending.address.length = 0;
    sending.flags &= ~MSG_FASTOPEN;
  }
}

static long send_header_at(struct call *call, const struct endpoint *endpoint, uint64_t address, size_t *total) {
  struct msghdr header;
  struct vectors vectors;
  TRY(call_read(call, address, &header, sizeof header));
  TRY(vectors_read(call, &header, &vectors));
  *total = vectors.total;
  if ((int)header.msg_namelen > (int)sizeof(struct sockaddr_storage))
    header.msg_namelen = sizeof(struct sockaddr_storage);
  return send_message(call, endpoint, &header, &vectors);
}

long handle_sendto(struct call *call) {
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  if (may_continue(call, &endpoint)) return endpoint_continue(call, &endpoint);
  struct vectors vectors;
  vectors_of_one(&vectors, call->values[0], call->values[1]);
  return send_message(call, &endpoint,
                      &(struct msghdr){.msg_name = (void *)call->values[2], .msg_namelen = call->values[3]}, &vectors);
}

long handle_sendmsg(struct call *call) {
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  return may_continue(call, &endpoint) ? endpoint_continue(call, &endpoint)
                                       : send_header_at(call, &endpoint, call->values[0], &(size_t){0});
}

long handle_sendmmsg(struct call *call) {
  OWNED_ENDPOINT(endpoint);
  TRY(endpoint_getfd(call, &endpoint));
  if (may_continue(call, &endpoint)) return endpoint_continue(call, &endpoint);
  unsigned count = (unsigned)call->values[1] < IOV_MAX ? (unsigned)call->values[1] : IOV_MAX, done = 0;
  /* A later message that needs an answer ends the batch, and is the first of the caller's next. One that is sent in
   * part ends it too, or the stream would have a gap. */
  for (bool whole = true; whole && done < count; done++) {
    uint64_t address = call->values[0] + done * sizeof(struct mmsghdr);
    size_t total = 0;
    long sent = send_header_at(call, &endpoint, address, &total);
    whole = (size_t)sent == total;
    if (sent >= 0) sent = call_write(call, address + sizeof(struct msghdr), &(unsigned){sent}, sizeof(unsigned));
    if (sent < 0) return done ? done : sent;
  }
  return done;
}
