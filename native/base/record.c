#include "base/record.h"

bool record_is(const struct buffer *record, const char *kind) {
  return record->length && !record->data[record->length - 1] && starts_with(record->data, kind) &&
         equal(record->data + strlen(kind), "=1");
}

const char *record_next(const struct buffer *record, const char *key, const char *previous) {
  if (!record->length) return NULL;
  const char *from = previous ? previous + strlen(previous) + 1 : record->data;
  struct span rest = {from, record->data + record->length - from};
  size_t length = strlen(key);
  EACH_ITEM(field, rest) {
    if (!strncmp(field, key, length) && field[length] == '=') return field + length + 1;
  }
  return NULL;
}

void record_add(struct buffer *record, const char *key, const char *value) {
  buffer_text(record, key);
  buffer_text(record, "=");
  buffer_item(record, value);
}

void vector_add(struct buffer *vector, const char *text) { buffer_add(vector, &text, sizeof text); }

char **vector_end(struct buffer *vector) {
  vector_add(vector, NULL);
  return (char **)vector->data;
}
