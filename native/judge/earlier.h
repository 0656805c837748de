/* The record of what a tool made in its scratch folders, for its later runs. Without it, those runs only ask more. */
#pragma once

#include "judge/made.h"
#include "policy/policy.h"

/* An entry directly in a scratch folder, or a socket that the tool itself has bound. */
enum earlier_kind { EARLIER_ENTRY = 'e', EARLIER_SOCKET = 's' };

void earlier_add(const struct policy *policy, enum earlier_kind kind, struct span path, struct file_id file_id);
bool earlier_has(const struct policy *policy, enum earlier_kind kind, struct span path, struct file_id file_id);
