#include "base/procfs.h"
#include "base/owned.h"
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/vfs.h>

bool proc_is_ours(void) {
  char pid[16] = "";
  return readlink("/proc/self", pid, sizeof pid - 1) > 0 && atoi(pid) == getpid();
}

bool proc_read(struct buffer *into, pid_t pid, const char *name) {
  char path[64];
  snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
  return buffer_read_file(into, AT_FDCWD, path);
}

const char *proc_text(const struct buffer *status, const char *name) {
  char label[32];
  int length = snprintf(label, sizeof label, "\n%s:", name);
  const char *found = status->data ? strstr(status->data, label) : NULL;
  return found ? found + length : "";
}

unsigned long long proc_field(const struct buffer *status, const char *name, int base) {
  return strtoull(proc_text(status, name), NULL, base);
}

bool proc_stat(pid_t pid, struct proc_stat *stat) {
  OWNED_BUFFER line = {0};
  const char *name_end = proc_read(&line, pid, "stat") ? strrchr(line.data, ')') : NULL;
  return name_end && sscanf(name_end, ") %c %d %d %d %u %d", &stat->state, &stat->parent, &stat->group, &stat->session,
                            &stat->terminal, &stat->foreground) == 6;
}

bool proc_has_signal(pid_t pid, const char *name, int signal) {
  OWNED_BUFFER status = {0};
  return proc_read(&status, pid, "status") && proc_field(&status, name, 16) >> (signal - 1) & 1;
}

bool is_procfs(int fd) {
  struct statfs system;
  return fstatfs(fd, &system) == 0 && system.f_type == PROC_SUPER_MAGIC;
}

pid_t proc_owner(const char *path, const char **rest) {
  for (const char *slash = path; slash; slash = strchr(slash + 1, '/')) {
    size_t digits = strspn(slash + 1, "0123456789");
    if (!digits || (slash[1 + digits] && slash[1 + digits] != '/')) continue;
    OWNED_BUFFER above = {0};
    buffer_add(&above, path, slash + 1 - path);
    OWNED_FD folder = open(above.data, O_PATH | O_CLOEXEC);
    struct stat root;
    if (fstat(folder, &root) < 0 || root.st_ino != 1 || !is_procfs(folder)) continue;
    *rest = slash + 1 + digits;
    return atoi(slash + 1);
  }
  return 0;
}
