/* The pieces of a caller's memory that make up a message. */
#pragma once

#include "caller/call.h"
#include <sys/socket.h>

struct vectors {
  size_t count, total;
  struct iovec pieces[IOV_MAX];
};

long vectors_read(const struct call *call, const struct msghdr *header, struct vectors *vectors);
void vectors_of_one(struct vectors *vectors, uint64_t address, size_t length);
/* Replaces the content of `into` with `length` bytes of the message, from `offset`. */
long vectors_gather(const struct call *call, const struct vectors *vectors, size_t offset, size_t length,
                    struct buffer *into);
long vectors_scatter(const struct call *call, const struct vectors *vectors, struct span data);
