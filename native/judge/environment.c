#include "judge/environment.h"
#include "base/message.h"
#include "policy/automaton.h"
#include "run.h"

#define MOST_NAMED 30
#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

enum fate { PASSED, SECRET, DENIED };

static void note_class(const struct rule *rule, void *classes) {
  /* There is no agent here to confirm a regex, so one can hide a variable but not let it through. */
  if (rule->class != RULE_ALLOW || !(rule->flags & RULE_REGEX)) *(unsigned *)classes |= 1 << rule->class;
}

static unsigned classes_of(const struct policy *policy, const char *lookup_name, struct span name) {
  struct operation lookup = operation_on(lookup_name, name);
  unsigned classes = 0;
  automaton_match(policy, "", &lookup, note_class, &classes);
  return classes;
}

/* `://user:password@`, or a `password=` parameter, in any URL of the value. */
static bool holds_password(const char *value) {
  for (const char *url = value; (url = strstr(url, "://"));) {
    url += strlen("://");
    const char *at = memrchr(url, '@', strcspn(url, "/ \t\n"));
    const char *colon = at ? memchr(url, ':', at - url) : NULL;
    if (colon && colon + 1 < at) return true;
    /* People leave a slash in a password unescaped. A port has only digits before it. */
    colon = url + strcspn(url, ":/[ \t\n");
    const char *after = *colon == ':' ? colon + 1 + strspn(colon + 1, "0123456789") : NULL;
    if (after && !strchr("/,;@", *after) && after[strcspn(after, "@ \t\n")] == '@') return true;
    if (memmem(url, strcspn(url, " \t\n"), "assword=", strlen("assword="))) return true;
  }
  return false;
}

static enum fate fate_of(const struct policy *policy, const char *variable) {
  struct span name = {variable, strcspn(variable, "=")};
  unsigned classes = classes_of(policy, "env", name);
  if (classes & 1 << RULE_DENY) return DENIED;
  if (classes & 1 << RULE_ALLOW) return PASSED;
  if (classes & 1 << RULE_SECRET) return SECRET;
  return holds_password(variable + name.length) && classes_of(policy, "url", name) == 1 << RULE_SECRET ? SECRET
                                                                                                       : PASSED;
}

char **environment_filter(const struct policy *policy, char **environment) {
  static struct buffer kept;
  if (!policy || !(policy->header->flags & FILTER_ENVIRONMENT)) return environment;
  for (; *environment; environment++)
    if (fate_of(policy, *environment) == PASSED) vector_add(&kept, *environment);
  return vector_end(&kept);
}

static bool is_plain(struct span word) { return strspn(word.data, LETTERS_AND_DIGITS "_-.") >= word.length; }

void environment_explain(void) {
  /* An install has its own ways to say what went wrong. */
  if (!(run.profiles.flags & FILTER_ENVIRONMENT) || launch_has(run.launch, "end-with-first")) return;
  OWNED_BUFFER names = {0};
  struct span example = {0};
  int count = 0;
  pthread_mutex_lock(&run.policy_mutex);
  for (char **variable = run.environment; *variable; variable++) {
    struct span name = {*variable, strcspn(*variable, "=")};
    if (fate_of(run.profiles.policy, *variable) != SECRET || count++ >= MOST_NAMED) continue;
    buffer_format(&names, "%s%.*s", names.length ? ", " : "", (int)name.length, name.data);
    if (!example.data && is_plain(name)) example = name;
  }
  pthread_mutex_unlock(&run.policy_mutex);
  if (!count) return;
  if (count > MOST_NAMED) buffer_format(&names, " and %d more", count - MOST_NAMED);
  if (!example.data) example = span_of("NAME");
  notice("held back from this run, as %s: %s", count > 1 ? "secrets" : "a secret", names.data);
  const char *slash = strrchr(run.profiles.key, '/'), *command = slash ? slash + 1 : run.profiles.key;
  if (run.launch->path)
    notice("to pass one on: ptapp rules add %s 'env(%.*s)'", is_plain(span_of(command)) ? command : "TOOL",
           (int)example.length, example.data);
  else
    notice("to pass one on, add: --allow 'env(%.*s)'", (int)example.length, example.data);
}
