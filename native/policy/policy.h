/* The compiled policy file. docs/contributing/policy-file.md gives its format. */
#pragma once

#include "base/buffer.h"
#include <stdint.h>

enum { WATCH_READS = 1, JUDGE_NETWORK = 2, FILTER_ENVIRONMENT = 4 };
/* Either calls for the filter with the `reads` rows. */
#define NEEDS_READS_FILTER (WATCH_READS | JUDGE_NETWORK)
enum {
  RULE_ALLOW,
  RULE_DENY,
  RULE_PROTECT,
  RULE_EXEMPT,
  RULE_GUARD,
  RULE_QUIET,
  RULE_SECRET,
  RULE_FREE,
  RULE_FACT,
  RULE_CLASSES
};
enum { RULE_REGEX = 1, RULE_REPOSITORY = 2, RULE_SHIMS = 4, RULE_PROJECT = 8, RULE_NAMED = 16, RULE_PROGRAMS = 32 };

struct text_ref {
  uint32_t offset, length;
};

struct policy_header {
  char magic[8];
  uint32_t version, size, sum, sum_of_sums, flags;
  uint32_t states, edges, accepts, rules, stamps;
  struct text_ref home;
};

struct rule {
  uint8_t class, flags;
  uint16_t unused;
  struct text_ref text;
  uint32_t padding;
  uint64_t masks[2];
};

struct stamp {
  uint32_t kind;
  struct text_ref path, text;
  uint32_t padding;
  uint64_t inode, size, ctime;
};

struct state {
  uint32_t first_edge, first_accept;
};

#define NO_SYMBOL 0xffff

struct edge {
  uint16_t lowest, highest;
  uint32_t target;
};

struct policy {
  const struct policy_header *header;
  const struct rule *rules;
  const struct stamp *stamps;
  const struct state *states;
  const struct edge *edges;
  const uint32_t *accepts;
  struct span strings;
  /* Differs for each policy that this process has loaded. */
  unsigned serial;
};

/* Both check every offset and index, so that nothing later has to. NULL means missing or damaged. */
struct policy *policy_read(int fd);
struct policy *policy_parse(struct span bytes);
bool policy_is_current(const struct policy *policy);
/* False if a path that it took for no symlink, from any start folder, is one from this. */
bool policy_suits_folder(const struct policy *policy, const char *start);
void policy_free(struct policy *policy);

static inline struct span policy_text(const struct policy *policy, struct text_ref text) {
  return (struct span){policy->strings.data + text.offset, text.length};
}

static inline struct span policy_home(const struct policy *policy) { return policy_text(policy, policy->header->home); }
