#include "caller/vectors.h"
#include <errno.h>

/* The most that the kernel moves in one call. */
#define LARGEST 0x7ffff000UL

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

long vectors_read(const struct call *call, const struct msghdr *header, struct vectors *vectors) {
  if (header->msg_iovlen > IOV_MAX) return -EMSGSIZE;
  vectors->count = header->msg_iovlen;
  vectors->total = 0;
  TRY(call_read(call, (uint64_t)header->msg_iov, vectors->pieces, vectors->count * sizeof(struct iovec)));
  for (size_t i = 0; i < vectors->count; i++) {
    if ((ssize_t)vectors->pieces[i].iov_len < 0) return -EINVAL;
    vectors->total += vectors->pieces[i].iov_len = least(vectors->pieces[i].iov_len, LARGEST - vectors->total);
  }
  return 0;
}

void vectors_of_one(struct vectors *vectors, uint64_t address, size_t length) {
  vectors->count = 1;
  vectors->total = least(length, LARGEST);
  vectors->pieces[0] = (struct iovec){(void *)address, vectors->total};
}

long vectors_gather(const struct call *call, const struct vectors *vectors, size_t offset, size_t length,
                    struct buffer *into) {
  into->length = 0;
  buffer_reserve(into, length);
  for (size_t i = 0; i < vectors->count && into->length < length; i++) {
    struct iovec piece = vectors->pieces[i];
    size_t skipped = least(offset, piece.iov_len), taken = least(piece.iov_len - skipped, length - into->length);
    TRY(call_read(call, (uint64_t)piece.iov_base + skipped, into->data + into->length, taken));
    offset -= skipped;
    into->length += taken;
  }
  return 0;
}

long vectors_scatter(const struct call *call, const struct vectors *vectors, struct span data) {
  for (size_t i = 0, done = 0; i < vectors->count && done < data.length; i++) {
    size_t length = least(vectors->pieces[i].iov_len, data.length - done);
    TRY(call_write(call, (uint64_t)vectors->pieces[i].iov_base, data.data + done, length));
    done += length;
  }
  return 0;
}
