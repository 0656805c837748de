/* The record of what a tool made in its scratch folders, for its later runs. Without it, those runs only ask more. */
#pragma once

#include "judge/made.h"
#include "policy/policy.h"

void earlier_add(const struct policy *policy, struct span path, struct file_id file_id);
bool earlier_has(const struct policy *policy, struct span path, struct file_id file_id);
