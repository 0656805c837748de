#include "judge/findings.h"
#include "agent/agent.h"
#include "base/owned.h"
#include "judge/named.h"
#include "judge/project.h"
#include "policy/automaton.h"

static struct span text_of(const struct findings *findings, const struct rule *rule) {
  return policy_text(findings->call->profile->policy, rule->text);
}

static bool is_confirmed(struct findings *findings, const struct rule *rule) {
  int answer = rule->flags & RULE_REGEX ? agent_match(text_of(findings, rule), &findings->lookup) : 1;
  findings->failed |= answer < 0;
  return answer > 0;
}

static void note(const struct rule *rule, void *context) {
  struct findings *findings = context;
  if (rule->class == RULE_ALLOW) return buffer_add(&findings->allows, &rule, sizeof rule);
  if ((rule->class == RULE_DENY && findings->deny) || !is_confirmed(findings, rule)) return;
  switch (rule->class) {
  case RULE_DENY: findings->deny = rule; break;
  case RULE_PROTECT: findings->protect = rule; break;
  case RULE_EXEMPT: findings->exempt = true; break;
  case RULE_QUIET: findings->quiet = true; break;
  case RULE_SECRET: findings->secret = true; break;
  case RULE_FREE: findings->free = true; break;
  case RULE_FACT: findings->left_out = true; break;
  case RULE_GUARD:
    *(rule->flags & RULE_REPOSITORY ? &findings->repository_guards : &findings->guards) |= rule->masks[0];
    findings->shims |= rule->flags & RULE_SHIMS;
  }
}

static void match(struct findings *findings, struct operation lookup) {
  const struct call *call = findings->call;
  automaton_match_from(call->profile->policy, (struct anchors){run.start, project_of_run(call)}, &lookup, note,
                       findings);
}

/* A `named` rule is asked about the file that was named, also when the change is to a sibling of that. */
static void match_named(struct findings *findings) {
  const struct policy *policy = findings->call->profile->policy;
  struct naming naming;
  if (!named_find(findings->call, findings->lookup.words[0], &naming)) return;
  match(findings, operation_on("named", naming.file));
  if (findings->left_out && automaton_fact(policy, "write", naming.argument)) findings->barred &= ~RULE_NAMED;
}

struct findings look_up(const struct call *call, struct operation lookup) {
  struct findings findings = {.call = call, .lookup = lookup};
  match(&findings, lookup);
  findings.left_out = findings.left_out && !is_in_new_folder(call, lookup.words[0]);
  if (findings.left_out) findings.barred = RULE_PROJECT | RULE_NAMED;
  if (equal(lookup.name, "write")) match_named(&findings);
  return findings;
}

void findings_refuse(const struct findings *findings, struct ruling *ruling) {
  if (ruling->verdict < PROTECTED && findings->protect && !findings->exempt)
    *ruling = (struct ruling){PROTECTED, text_of(findings, findings->protect)};
  if (ruling->verdict < DENIED && (findings->deny || findings->failed))
    *ruling = (struct ruling){DENIED, findings->deny ? text_of(findings, findings->deny) : span_of("")};
}

bool findings_allow(struct findings *findings, uint64_t guards, int end, struct ruling *ruling) {
  const struct rule **rules = (const struct rule **)findings->allows.data;
  for (int regex = 0; regex <= RULE_REGEX; regex++)
    for (size_t i = 0; i < findings->allows.length / sizeof *rules; i++) {
      if ((rules[i]->flags & RULE_REGEX) != regex || guards & ~rules[i]->masks[end]) continue;
      if (rules[i]->flags & findings->barred || !is_confirmed(findings, rules[i])) continue;
      if (ruling->verdict == UNDECIDED) *ruling = (struct ruling){ALLOWED, text_of(findings, rules[i])};
      return true;
    }
  return false;
}

void findings_free(struct findings *findings) { buffer_free(&findings->allows); }

static struct ruling rule_on(const struct call *call, const struct operation *names, size_t count, uint8_t barred) {
  struct ruling ruling = {.verdict = UNDECIDED};
  for (size_t i = 0; i < count; i++) {
    OWNED_FINDINGS findings = look_up(call, names[i]);
    findings.barred |= barred;
    findings_refuse(&findings, &ruling);
    if (ruling.verdict == UNDECIDED && findings.free) ruling.verdict = FREE;
    if (ruling.verdict == UNDECIDED && !findings_allow(&findings, 0, 0, &ruling)) findings_refuse(&findings, &ruling);
  }
  return ruling;
}

struct ruling rule_on_any(const struct call *call, const struct operation *names, size_t count) {
  return rule_on(call, names, count, 0);
}

struct ruling rule_on_shim(const struct call *call, const struct operation *names, size_t count) {
  return rule_on(call, names, count, RULE_PROGRAMS);
}

/* The commands of one tool share a record of what they made. */
bool is_same_tool(const struct profile *one, const struct profile *other) {
  const struct rule *first = automaton_fact(one->policy, "record", span_of("scratch"));
  const struct rule *second = automaton_fact(other->policy, "record", span_of("scratch"));
  return one == other || (first && second &&
                          spans_equal(policy_text(one->policy, first->text), policy_text(other->policy, second->text)));
}

static bool is_granted(const struct call *call) {
  EACH_ITEM(grant, call->task->grants) {
    if (equal(grant, call->question.data)) return true;
  }
  return false;
}

long apply_ruling(struct call *call, const struct operation *operation, struct ruling ruling, const char *details) {
  if ((ruling.verdict == UNDECIDED || ruling.verdict == QUIET) && call->process->inherited.trusted)
    ruling = (struct ruling){.verdict = TRUSTED};
  if (ruling.verdict == UNDECIDED) {
    call->question.length = call->details.length = 0;
    operation_json(&call->question, operation);
    buffer_text(&call->details, details);
    if (!is_granted(call)) return CALL_ASK;
    ruling = (struct ruling){.verdict = APPROVED};
  }
  journal_record(call, operation, ruling);
  return ruling.verdict < UNDECIDED ? 0 : -EPERM;
}
