/* What a policy has to say about one lookup. */
#pragma once

#include "agent/journal.h"

struct findings {
  const struct call *call;
  struct operation lookup;
  const struct rule *protect, *deny;
  bool exempt, quiet, secret, free, shims;
  /* A regex could not be decided. */
  bool failed;
  uint64_t guards, repository_guards;
  /* The path is one of the settings that `project` leaves out. */
  bool left_out;
  /* An allow rule with one of these flags does not count here. */
  uint8_t barred;
  /* Pointers to the allow rules that were hit. Regexes among them are confirmed only when they are needed. */
  struct buffer allows;
};

#define OWNED_FINDINGS __attribute__((cleanup(findings_free))) struct findings

struct findings look_up(const struct call *call, struct operation lookup);
/* Makes `ruling` PROTECTED or DENIED if the findings call for that and it is not worse already. */
void findings_refuse(const struct findings *findings, struct ruling *ruling);
/* Makes an UNDECIDED ruling ALLOWED if a rule allows the lookup and names all these guards for its path `end`. */
bool findings_allow(struct findings *findings, uint64_t guards, int end, struct ruling *ruling);
void findings_free(struct findings *findings);

/* For one operation under several names: a deny rule on any refuses it, and an allow rule on any allows it. */
struct ruling rule_on_any(const struct call *call, const struct operation *names, size_t count);
/* The same for the exec of another tool's shim, which a `programs` rule does not allow. */
struct ruling rule_on_shim(const struct call *call, const struct operation *names, size_t count);
bool is_same_tool(const struct profile *one, const struct profile *other);

/*
 * Acts on a ruling. Returns 0 to go ahead, -EPERM, or CALL_ASK. `details` are further JSON fields of the question, each
 * after a comma.
 */
long apply_ruling(struct call *call, const struct operation *operation, struct ruling ruling, const char *details);
