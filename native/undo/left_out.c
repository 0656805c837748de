#include "undo/left_out.h"
#include "judge/findings.h"

static _Atomic bool saves_all;

static bool is_unsaved(const struct call *call, struct span path) {
  OWNED_FINDINGS findings = look_up(call, operation_on("unsaved", path));
  return findings.free;
}

bool undo_is_on(const struct call *call) {
  static __thread unsigned policy;
  static __thread bool on;
  if (!call->profile->log_path) return false;
  if (policy != call->profile->policy_serial + 1) on = !is_unsaved(call, span_of("/"));
  policy = call->profile->policy_serial + 1;
  return on;
}

bool is_left_out(const struct call *call, struct place *place) {
  const char *path = place->path.data;
  if (place->nameless || !path || *path != '/' || starts_with(path, "/proc/") || starts_with(path, "/sys/"))
    return true;
  return !saves_all && is_unsaved(call, buffer_span(&place->path));
}

void stop_leaving_out(void) { saves_all = true; }
