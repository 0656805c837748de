/* The caller's state, kept while Node runs in its process. */
#pragma once

#include "base/buffer.h"

/* Puts back what Node changed, and closes `fd`. Returns the caller's environment. */
char **snapshot_restore(int fd);
