/* Byte strings. */
#pragma once

#include <stdbool.h>
#include <string.h>

struct span {
  const char *data;
  size_t length;
};

/* Growable. Once anything was added, `data` ends with a NUL that `length` does not count. */
struct buffer {
  char *data;
  size_t length, capacity;
};

#define OWNED_BUFFER __attribute__((cleanup(buffer_free))) struct buffer

void buffer_add(struct buffer *buffer, const void *data, size_t length);
void buffer_text(struct buffer *buffer, const char *text);
/* Adds the text with its NUL, as one item of a list. */
void buffer_item(struct buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void buffer_format(struct buffer *buffer, const char *format, ...);
/* Adds a JSON string with one character for each byte. */
void buffer_json(struct buffer *buffer, struct span text);
/* Adds a JSON array of the NUL-ended items in `list`. */
void buffer_json_list(struct buffer *buffer, struct span list);
bool buffer_unhex(struct buffer *buffer, const char *hex);
/* Makes room for `length` more bytes, and returns where they go. */
char *buffer_reserve(struct buffer *buffer, size_t length);
void buffer_cut(struct buffer *buffer, size_t length);
bool buffer_read(struct buffer *buffer, int fd);
bool buffer_read_file(struct buffer *buffer, int folder, const char *path);
bool buffer_write(const struct buffer *buffer, int fd);
void buffer_free(struct buffer *buffer);

/* Zeroed memory. Running out ends the process, and with it the run. */
void *allocate(size_t size);
char *copy_text(const char *text);

static inline struct span span_of(const char *text) { return (struct span){text, text ? strlen(text) : 0}; }
static inline struct span buffer_span(const struct buffer *buffer) {
  return (struct span){buffer->data, buffer->length};
}
static inline bool equal(const char *a, const char *b) { return strcmp(a, b) == 0; }
static inline bool starts_with(const char *text, const char *prefix) { return !strncmp(text, prefix, strlen(prefix)); }
static inline bool ends_with(const char *text, const char *suffix) {
  size_t length = strlen(text), tail = strlen(suffix);
  return length >= tail && equal(text + length - tail, suffix);
}
static inline bool spans_equal(struct span a, struct span b) {
  return a.length == b.length && (!a.length || !memcmp(a.data, b.data, a.length));
}

/* Whether `path` is `folder` or under it. The root folder is the empty span. */
static inline bool is_within(struct span path, struct span folder) {
  return path.length >= folder.length && !memcmp(path.data, folder.data, folder.length) &&
         (path.length == folder.length || path.data[folder.length] == '/');
}

#define EACH_ITEM(item, list)                                                                                          \
  for (const char *item = (list).data; item && item < (list).data + (list).length; item += strlen(item) + 1)
