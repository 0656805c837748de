/* Walks a policy's automaton. */
#pragma once

#include "policy/operation.h"
#include "policy/policy.h"

/* Calls `hit` for each rule that `lookup` matches, perhaps more than once. `start` anchors relative rules. */
void automaton_match(const struct policy *policy, const char *start, const struct operation *lookup,
                     void (*hit)(const struct rule *rule, void *context), void *context);
/* Frees the calling thread's working memory. */
void automaton_release(void);
