/* Passes each decision on: to the log, to the agent if it wants it, and to the user if a protected place was hit. */
#pragma once

#include "caller/call.h"
#include "policy/operation.h"

/* Those before UNDECIDED let the call through. */
enum verdict { FREE, ALLOWED, APPROVED, TRUSTED, UNDECIDED, QUIET, REFUSED, DENIED, PROTECTED };

struct ruling {
  enum verdict verdict;
  /* The text of the rule behind it, if any. */
  struct span rule;
};

void journal_record(struct call *call, const struct operation *operation, struct ruling ruling);
/* For an operation that is already JSON. */
void journal_refusal(struct call *call, const struct buffer *operation);
void journal_summarize(void);
