#include "base/buffer.h"
#include "base/message.h"
#include "base/owned.h"
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>

static void *checked(void *memory) {
  if (!memory) fatal("the sandbox is out of memory");
  return memory;
}

void *allocate(size_t size) { return checked(calloc(1, size ? size : 1)); }

char *copy_text(const char *text) { return text ? checked(strdup(text)) : NULL; }

char *buffer_reserve(struct buffer *buffer, size_t length) {
  size_t needed = buffer->length + length + 1;
  if (needed > buffer->capacity) {
    buffer->capacity = needed < 128 ? 256 : needed + needed / 2;
    buffer->data = checked(realloc(buffer->data, buffer->capacity));
  }
  return buffer->data + buffer->length;
}

void buffer_cut(struct buffer *buffer, size_t length) {
  buffer->length = length;
  *buffer_reserve(buffer, 0) = 0;
}

void buffer_add(struct buffer *buffer, const void *data, size_t length) {
  char *end = buffer_reserve(buffer, length);
  if (length) memcpy(end, data, length);
  end[length] = 0;
  buffer->length += length;
}

void buffer_text(struct buffer *buffer, const char *text) { buffer_add(buffer, text, strlen(text)); }

void buffer_item(struct buffer *buffer, const char *text) { buffer_add(buffer, text, strlen(text) + 1); }

void buffer_format(struct buffer *buffer, const char *format, ...) {
  for (size_t room = 120;;) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(buffer_reserve(buffer, room), room + 1, format, arguments);
    va_end(arguments);
    if (length < 0) length = 0;
    if ((size_t)length <= room) return buffer_cut(buffer, buffer->length + length);
    room = length;
  }
}

static const char DIGITS[] = "0123456789abcdef";

void buffer_json(struct buffer *buffer, struct span text) {
  char *out = buffer_reserve(buffer, text.length * 6 + 2);
  *out++ = '"';
  for (size_t i = 0; i < text.length; i++) {
    unsigned char byte = text.data[i];
    if (byte >= ' ' && byte < 0x7f && byte != '"' && byte != '\\') {
      *out++ = byte;
      continue;
    }
    out = mempcpy(out, "\\u00", 4);
    *out++ = DIGITS[byte >> 4];
    *out++ = DIGITS[byte & 15];
  }
  *out++ = '"';
  buffer_cut(buffer, out - buffer->data);
}

void buffer_json_list(struct buffer *buffer, struct span list) {
  buffer_text(buffer, "[");
  EACH_ITEM(item, list) {
    if (item != list.data) buffer_text(buffer, ",");
    buffer_json(buffer, span_of(item));
  }
  buffer_text(buffer, "]");
}

bool buffer_unhex(struct buffer *buffer, const char *hex) {
  for (; *hex; hex += 2) {
    const char *high = strchr(DIGITS, hex[0]), *low = hex[1] ? strchr(DIGITS, hex[1]) : NULL;
    if (!high || !low) return false;
    unsigned char byte = (high - DIGITS) << 4 | (low - DIGITS);
    buffer_add(buffer, &byte, 1);
  }
  return true;
}

bool buffer_read(struct buffer *buffer, int fd) {
  for (;;) {
    size_t room = buffer->length < 4096 ? 4096 : buffer->length;
    ssize_t length = read(fd, buffer_reserve(buffer, room), room);
    buffer_cut(buffer, buffer->length + (length > 0 ? length : 0));
    if (length == 0) return true;
    if (length < 0 && errno != EINTR) return false;
  }
}

bool buffer_read_file(struct buffer *buffer, int folder, const char *path) {
  OWNED_FD fd = openat(folder, path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
  return fd >= 0 && buffer_read(buffer, fd);
}

bool buffer_write(const struct buffer *buffer, int fd) {
  for (size_t done = 0; done < buffer->length;) {
    ssize_t length = write(fd, buffer->data + done, buffer->length - done);
    if (length < 0 && errno != EINTR) return false;
    if (length > 0) done += length;
  }
  return true;
}

void buffer_free(struct buffer *buffer) {
  int saved = errno;
  free(buffer->data);
  *buffer = (struct buffer){0};
  errno = saved;
}
