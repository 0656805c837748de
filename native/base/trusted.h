/* Which folders of PATH ptapp itself may run a program from. src/base/trusted-path.ts draws the same line. */
#pragma once

#include <stdbool.h>

/* False for a relative folder and for a project's environment, in which a tool could have put a program unasked. */
bool is_trusted_folder(const char *folder);
