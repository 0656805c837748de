#include "judge/reads.h"
#include "base/owned.h"

struct ruling rule_on_read(const struct call *call, struct span path) {
  OWNED_FINDINGS findings = look_up(call, operation_on("read", path));
  struct ruling ruling = {.verdict = findings.secret && !findings.free ? UNDECIDED : FREE};
  findings_refuse(&findings, &ruling);
  if (ruling.verdict == UNDECIDED && !findings_allow(&findings, 0, 0, &ruling)) findings_refuse(&findings, &ruling);
  return ruling;
}

long permit_read(struct call *call, struct span path, struct place *place) {
  struct ruling ruling = rule_on_read(call, path);
  /* The names in a folder of secrets are not themselves secret. */
  if (ruling.verdict == FREE || (place && place_is(place, S_IFDIR) && ruling.verdict != DENIED)) return 0;
  if (place && ruling.verdict != ALLOWED) TRY(place_access(place, R_OK));
  struct operation operation = operation_on("read", path);
  return apply_ruling(call, &operation, ruling, "");
}
