#include "base/message.h"
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

_Atomic int message_fd = STDERR_FILENO;

/* The length of the printable UTF-8 character at `text`, or 0. C1 controls and direction marks do not count. */
static size_t printable_length(const unsigned char *text) {
  if (*text < 0x80) return *text >= ' ' && *text != 0x7f;
  size_t length = *text < 0xc2 || *text > 0xf4 ? 0 : *text < 0xe0 ? 2 : *text < 0xf0 ? 3 : 4;
  unsigned code = *text & (0x7f >> length);
  for (size_t i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3f);
  }
  return code < 0xa0 || (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069) ? 0 : length;
}

/* Allocates nothing, since it also reports that memory has run out. */
static void print(const char *format, va_list arguments) {
  char text[2048], line[sizeof text * 4 + 16];
  vsnprintf(text, sizeof text, format, arguments);
  char *out = stpcpy(line, "ptapp: ");
  for (const unsigned char *in = (unsigned char *)text; *in;) {
    size_t length = printable_length(in);
    out = length ? mempcpy(out, in, length) : out + sprintf(out, "\\x%02x", *in);
    in += length ? length : 1;
  }
  *out++ = '\n';
  if (write(message_fd, line, out - line) < 0) return;
}

void notice(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  print(format, arguments);
  va_end(arguments);
}

void fatal(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  print(format, arguments);
  va_end(arguments);
  _exit(EXIT_NO_SANDBOX);
}
