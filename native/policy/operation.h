/* One thing that a program wants to do, or any other lookup in a policy. */
#pragma once

#include "base/buffer.h"

#define MOST_WORDS 4

struct operation {
  const char *name;
  int count;
  struct span words[MOST_WORDS];
  /* An exec's arguments, each ended by a NUL. `data` is NULL where there is no list. */
  struct span list;
};

static inline struct operation operation_on(const char *name, struct span word) {
  return (struct operation){.name = name, .count = 1, .words = {word}};
}

void operation_json(struct buffer *out, const struct operation *operation);

/* The folder that holds an absolute path. The root folder is the empty span. */
static inline struct span parent_of(struct span path) {
  const char *slash = memrchr(path.data, '/', path.length);
  return (struct span){path.data, slash ? slash - path.data : 0};
}

/* Its last part. */
static inline struct span name_of(struct span path) {
  size_t start = parent_of(path).length + 1;
  return start > path.length ? span_of("") : (struct span){path.data + start, path.length - start};
}
