/* Nobody can execute on a program's behalf. So an exec is judged, let through, and checked again once it has loaded. */
#pragma once

#include "run.h"
#include <sys/stat.h>

struct approved_exec {
  /* The file that was judged, and the program that will be loaded for it: itself, or a script's interpreter. */
  struct stat file, program;
  struct buffer program_path;
  /* The file's name as the kernel hands it to an interpreter. */
  struct buffer file_name;
  /* The arguments as the program will get them, and how much of their end is the caller's own. */
  struct buffer arguments;
  size_t given_length;
  bool is_script, trusts, is_launch;
  /* The profile of the shim that is being executed, if it is one. */
  struct profile *moves_to;
  /* It is a prefix's entry, which goes on to the real program under the same profile. */
  bool is_entry;
  /* The folders and links on the way to a script that was allowed only as its real file. */
  struct buffer pins;
  struct approved_exec *next_pinning;
};

void exec_free(struct approved_exec *approved);

/* An interpreter opens its script by name, later. Until it ends, the way there may not be changed from inside. */
void exec_pin(struct approved_exec *approved);
bool exec_pins(const struct stat *file);
