#include "policy/operation.h"

void operation_json(struct buffer *out, const struct operation *operation) {
  buffer_text(out, "{\"name\":\"");
  buffer_text(out, operation->name);
  buffer_text(out, "\",\"words\":[");
  for (int i = 0; i < operation->count; i++) {
    if (i) buffer_text(out, ",");
    buffer_json(out, operation->words[i]);
  }
  buffer_text(out, "]");
  if (operation->list.data) {
    buffer_text(out, ",\"list\":");
    buffer_json_list(out, operation->list);
  }
  buffer_text(out, "}");
}
