/* Walks a policy's automaton. */
#pragma once

#include "policy/operation.h"
#include "policy/policy.h"

/* The folders that rules may hang from. The project is `start` or a folder above it, and is empty if there is none. */
struct anchors {
  const char *start;
  struct span project;
};

/* Calls `hit` for each rule that `lookup` matches, perhaps more than once. */
void automaton_match_from(const struct policy *policy, struct anchors anchors, const struct operation *lookup,
                          void (*hit)(const struct rule *rule, void *context), void *context);

static inline void automaton_match(const struct policy *policy, const char *start, const struct operation *lookup,
                                   void (*hit)(const struct rule *rule, void *context), void *context) {
  automaton_match_from(policy, (struct anchors){.start = start}, lookup, hit, context);
}

/* A rule of the class `fact` that the lookup of `name` and `word` hits, or NULL. */
const struct rule *automaton_fact(const struct policy *policy, const char *name, struct span word);
/* Frees the calling thread's working memory. */
void automaton_release(void);
