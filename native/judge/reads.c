#include "judge/reads.h"
#include "base/owned.h"
#include "judge/private.h"

static struct ruling rule_on(const struct call *call, struct span path, const struct place *place, bool *is_store) {
  OWNED_FINDINGS findings = look_up(call, operation_on("read", path));
  /* The names in a folder of secrets are not themselves secret. */
  *is_store = findings.secret && !findings.free && !(place && place_is(place, S_IFDIR));
  struct ruling ruling = {.verdict = *is_store || is_private(call, path, place) ? UNDECIDED : FREE};
  findings_refuse(&findings, &ruling);
  if (ruling.verdict == UNDECIDED && !findings_allow(&findings, 0, 0, &ruling)) findings_refuse(&findings, &ruling);
  return ruling;
}

struct ruling rule_on_read(const struct call *call, struct span path) {
  return rule_on(call, path, NULL, &(bool){false});
}

long permit_read(struct call *call, struct span path, struct place *place) {
  bool is_store;
  struct ruling ruling = rule_on(call, path, place, &is_store);
  if (ruling.verdict == FREE) return 0;
  if (place && ruling.verdict != ALLOWED) TRY(place_access(place, R_OK));
  OWNED_BUFFER details = {0};
  buffer_text(&details, ",\"paths\":[{\"path\":");
  buffer_json(&details, path);
  buffer_format(&details, ",\"guarded\":%s,\"allowed\":false,\"exists\":true,\"folder\":%s}]",
                is_store ? "true" : "false", place && place_is(place, S_IFDIR) ? "true" : "false");
  struct operation operation = operation_on("read", path);
  return apply_ruling(call, &operation, ruling, details.data);
}

long permit_keyring(struct call *call) {
  return call->profile->flags & WATCH_READS ? permit_read(call, span_of("/proc/keys"), NULL) : 0;
}
