/* The `match` command, by which tests compare the engine with the TypeScript matcher. */
#include "base/message.h"
#include "base/owned.h"
#include "commands.h"
#include "policy/automaton.h"
#include "policy/project.h"
#include <fcntl.h>
#include <stdio.h>

struct tally {
  const struct policy *policy;
  char *hits;
};

static void count_hit(const struct rule *rule, void *context) {
  struct tally *tally = context;
  tally->hits[rule - tally->policy->rules] = 1;
}

static void add_field(struct buffer *into, const char *field) {
  buffer_add(into, "", 0);
  if (!equal(field, "-") && !buffer_unhex(into, field)) fatal("not hex: %s", field);
}

static void match_line(const struct policy *policy, struct anchors anchors, char *line) {
  OWNED_BUFFER list = {0};
  struct buffer fields[1 + MOST_WORDS] = {0};
  size_t count = 0;
  for (char *field = strtok(line, " \n"); field; field = strtok(NULL, " \n")) {
    if (equal(field, "[")) {
      buffer_add(&list, "", 0);
    } else if (list.data) {
      add_field(&list, field);
      buffer_item(&list, "");
    } else {
      if (count == COUNT(fields)) fatal("a lookup has at most %d words", MOST_WORDS);
      add_field(&fields[count++], field);
    }
  }
  if (!count) return;
  struct operation lookup = {.name = fields[0].data, .count = count - 1, .list = buffer_span(&list)};
  for (size_t i = 1; i < count; i++) lookup.words[i - 1] = buffer_span(&fields[i]);
  OWNED char *hits = allocate(policy->header->rules);
  automaton_match_from(policy, anchors, &lookup, count_hit, &(struct tally){policy, hits});
  for (uint32_t i = 0, printed = 0; i < policy->header->rules; i++)
    if (hits[i]) printf(printed++ ? " %u" : "%u", i);
  putchar('\n');
  for (size_t i = 0; i < count; i++) buffer_free(&fields[i]);
}

int command_match(char **arguments) {
  OWNED_FD fd = open(arguments[0], O_RDONLY | O_CLOEXEC);
  struct policy *policy = policy_read(fd);
  if (!policy) fatal("%s is missing or is not a policy file", arguments[0]);
  struct anchors anchors = {arguments[1], project_find(policy, arguments[1], environ)};
  OWNED char *line = NULL;
  for (size_t size = 0; getline(&line, &size, stdin) > 0;) match_line(policy, anchors, line);
  policy_free(policy);
  return 0;
}
