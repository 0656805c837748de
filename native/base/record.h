/* Records: NUL-ended `key=value` fields, of which the first gives the kind and the version. */
#pragma once

#include "base/buffer.h"

bool record_is(const struct buffer *record, const char *kind);
/* The value of the next field named `key` after the value `previous`, or the first if that is NULL. */
const char *record_next(const struct buffer *record, const char *key, const char *previous);
void record_add(struct buffer *record, const char *key, const char *value);

static inline const char *record_get(const struct buffer *record, const char *key) {
  return record_next(record, key, NULL);
}

#define EACH_VALUE(value, record, key)                                                                                 \
  for (const char *value = record_get(record, key); value; value = record_next(record, key, value))

/* A NULL-ended array of strings, as exec takes. It does not own them. */
void vector_add(struct buffer *vector, const char *text);
char **vector_end(struct buffer *vector);
