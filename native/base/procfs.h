/* Reading /proc. */
#pragma once

#include "base/buffer.h"
#include <sys/types.h>

struct proc_stat {
  char state;
  pid_t parent, group, session, foreground;
  unsigned terminal;
};

/* Whether /proc is mounted and numbers processes as we do. */
bool proc_is_ours(void);
bool proc_read(struct buffer *into, pid_t pid, const char *name);
/* The text after `name:` in a status file, or an empty string. */
const char *proc_text(const struct buffer *status, const char *name);
unsigned long long proc_field(const struct buffer *status, const char *name, int base);
bool proc_stat(pid_t pid, struct proc_stat *stat);
/* Whether the signal set `name` of a process, such as SigCgt, has this signal. */
bool proc_has_signal(pid_t pid, const char *name, int signal);
bool is_procfs(int fd);
/* The process whose folder `path` is in, where `path` is on a procfs, or 0. `rest` is set to what follows the pid. */
pid_t proc_owner(const char *path, const char **rest);
