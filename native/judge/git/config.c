#include "judge/git/config.h"
#include "base/buffer.h"
#include <ctype.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static const char *read_name(const char *text, struct buffer *name) {
  buffer_free(name);
  buffer_text(name, "");
  for (; isalnum((unsigned char)*text) || *text == '-'; text++) buffer_add(name, &(char){tolower(*text)}, 1);
  return text;
}

static const char *read_section(const char *text, struct buffer *section) {
  bool quoted = false;
  for (text = read_name(text, section); *text && *text != '\n' && (quoted || *text != ']'); text++) {
    if (*text == '"') quoted = !quoted;
    if (*text == '\\' && text[1]) text++;
  }
  return text + (*text == ']');
}

static const char *read_value(const char *text, struct buffer *value) {
  bool quoted = false;
  size_t kept = 0;
  buffer_text(value, "");
  for (; *text && *text != '\n' && (quoted || (*text != '#' && *text != ';')); text++) {
    char next = *text;
    if (!quoted && isspace((unsigned char)next)) {
      if (value->length) buffer_add(value, &next, 1);
      continue;
    }
    if (next == '"') {
      quoted = !quoted;
    } else if (next != '\\' || !text[1]) {
      buffer_add(value, &next, 1);
    } else {
      text += starts_with(text + 1, "\r\n") ? 2 : 1;
      next = *text == 'n' ? '\n' : *text == 't' ? '\t' : *text == 'b' ? '\b' : *text;
      if (*text != '\n') buffer_add(value, &next, 1);
    }
    kept = value->length;
  }
  buffer_cut(value, kept);
  return text;
}

void git_config_parse(const char *text, git_setting_visitor *visit, void *context) {
  OWNED_BUFFER section = {0};
  OWNED_BUFFER key = {0};
  if (starts_with(text, BYTE_ORDER_MARK)) text += strlen(BYTE_ORDER_MARK);
  while (*(text += strspn(text, " \t\r\n"))) {
    if (*text == '[') {
      text = read_section(text + 1, &section);
      continue;
    }
    text = read_name(text, &key);
    text += strspn(text, " \t");
    if (*text == '=' && section.data) {
      OWNED_BUFFER value = {0};
      text = read_value(text + 1, &value);
      visit(section.data, key.data, value.data, context);
    }
    text += strcspn(text, "\n");
  }
}
