/* What tells a launcher from any other program: a mark in the padding of its ELF header. */
#pragma once

#include "base/buffer.h"

#define SHIM_MARK "ptapp\x01"
#define SHIM_MARK_OFFSET 9

static inline bool has_shim_mark(struct span head) {
  return head.length >= SHIM_MARK_OFFSET + strlen(SHIM_MARK) && !memcmp(head.data, "\177ELF", 4) &&
         !memcmp(head.data + SHIM_MARK_OFFSET, SHIM_MARK, strlen(SHIM_MARK));
}
