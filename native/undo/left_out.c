#include "undo/left_out.h"
#include "judge/scratch.h"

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

/* Where one new entry was no scratch space, none is. Most changes follow another in the same folder. */
static bool is_scratch(const struct call *call, struct place *place) {
  static __thread char plain[256];
  static __thread const struct profile *plain_for;
  size_t length = strrchr(place->path.data, '/') + 1 - place->path.data;
  if (plain_for == call->profile && spans_equal(span_of(plain), (struct span){place->path.data, length})) return false;
  if (scratch_allows(call, &(struct end){.place = place, .arrives = !place->exists}, &(struct ruling){0})) return true;
  if (!place->exists && length < sizeof plain) {
    *(char *)mempcpy(plain, place->path.data, length) = 0;
    plain_for = call->profile;
  }
  return false;
}

bool is_left_out(const struct call *call, struct place *place) {
  const char *path = place->path.data;
  if (place->nameless || !path || *path != '/' || starts_with(path, "/proc/") || starts_with(path, "/sys/"))
    return true;
  return !saves_all && (is_unsaved(call, buffer_span(&place->path)) || is_scratch(call, place));
}

void stop_leaving_out(void) { saves_all = true; }
