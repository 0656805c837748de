/* The restrictions that the first process puts on itself, and that all its descendants inherit. */
#pragma once

#include <linux/filter.h>
#include <stdbool.h>

/* The Landlock ABI of this kernel, or 0 if it has none. */
int landlock_abi(void);
/* Gives up every right to write, but to the terminal devices and /dev/null. */
bool landlock_confine(int abi);

/* Loads `name` from the runtime folder. Ends the process if it cannot. */
struct sock_fprog filter_load(const char *runtime, const char *name);
