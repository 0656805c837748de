/* The syscall table of syscalls.def. */
#pragma once

#include "caller/row.h"

/* The first row of a call. */
const struct row *table_find(long number);
/* Whether the filter sends this call to the supervisor. */
bool table_notifies(long number, const uint64_t arguments[6], bool reads_watched);
