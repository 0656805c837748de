#include "start/snapshot.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/record.h"
#include "commands.h"
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#define SIGNALS 64
/* The kernel takes at most 128 KiB in one variable. */
#define BYTES_PER_PART 60000
#define PARTS "PTAPP_CALLER"

/* Reads an environment from a descriptor, and prints it as variables for the shell to export. Arguments would not do:
 * every user can read those. */
int command_environ(char **arguments) {
  OWNED_BUFFER environment = {0};
  if (!buffer_read(&environment, atoi(arguments[0]))) fatal("cannot read the environment: %m");
  printf(PARTS "=%zu", (environment.length + BYTES_PER_PART - 1) / BYTES_PER_PART);
  for (size_t i = 0; i < environment.length; i++) {
    if (i % BYTES_PER_PART == 0) printf(" " PARTS "_%zu=", i / BYTES_PER_PART);
    printf("%02x", (unsigned char)environment.data[i]);
  }
  return 0;
}

static void read_environment(struct buffer *original) {
  const char *parts = getenv(PARTS);
  for (char **entry = environ; !parts && *entry; entry++) buffer_item(original, *entry);
  for (int i = 0; parts && i < atoi(parts); i++) {
    char name[32];
    snprintf(name, sizeof name, PARTS "_%d", i);
    if (!getenv(name) || !buffer_unhex(original, getenv(name))) fatal(PARTS " is for ptapp itself. Unset it");
  }
}

static void add_descriptors(struct buffer *snapshot) {
  DIR *folder = opendir("/proc/self/fd");
  if (!folder) fatal("cannot read /proc: %m. Mount it, and try again");
  for (struct dirent *entry; (entry = readdir(folder));) {
    int fd = atoi(entry->d_name);
    if (entry->d_name[0] != '.' && fd != dirfd(folder))
      buffer_format(snapshot, "fd=%d:%d%c", fd, fcntl(fd, F_GETFL), 0);
  }
  closedir(folder);
}

static void add_signals(struct buffer *snapshot) {
  uint64_t ignored = 0, blocked = 0;
  for (int signal = 1; signal <= SIGNALS; signal++) {
    struct raw_action action = {0};
    syscall(SYS_rt_sigaction, signal, NULL, &action, sizeof blocked);
    if (action.handler == SIG_IGN) ignored |= 1ULL << (signal - 1);
  }
  syscall(SYS_rt_sigprocmask, SIG_BLOCK, NULL, &blocked, sizeof blocked);
  buffer_format(snapshot, "ignored=%lu%cblocked=%lu%c", ignored, 0, blocked, 0);
}

static int store(const struct buffer *snapshot) {
  OWNED_FD file = memfd_create("ptapp-snapshot", MFD_CLOEXEC);
  if (file < 0 || !buffer_write(snapshot, file)) fatal("cannot save the caller's state: %m");
  lseek(file, 0, SEEK_SET);
  return fcntl(file, F_DUPFD, 3);
}

int command_front(char **arguments) {
  static struct buffer original, snapshot, environment, variable;
  read_environment(&original);

  record_add(&snapshot, "ptapp-snapshot", "1");
  for (char **argument = arguments; *argument; argument++) record_add(&snapshot, "arg", *argument);
  EACH_ITEM(entry, original) {
    if (!*entry) continue;
    record_add(&snapshot, "env", entry);
    if (!starts_with(entry, "NODE_OPTIONS=") && !starts_with(entry, "PTAPP_SNAPSHOT_FD="))
      vector_add(&environment, entry);
  }
  add_descriptors(&snapshot);
  add_signals(&snapshot);
  struct rlimit files;
  getrlimit(RLIMIT_NOFILE, &files);
  buffer_format(&snapshot, "files=%lu%c", files.rlim_cur, 0);

  buffer_format(&variable, "PTAPP_SNAPSHOT_FD=%d", store(&snapshot));
  vector_add(&environment, variable.data);
  execvpe(arguments[0], arguments, vector_end(&environment));
  fatal("cannot start %s: %m. ptapp needs Node 20.20 or later on PATH", arguments[0]);
}

static uint64_t number(const struct buffer *snapshot, const char *key) {
  const char *value = record_get(snapshot, key);
  return value ? strtoull(value, NULL, 10) : 0;
}

/* Node makes pipes non-blocking, and fills a closed stdin, stdout or stderr with /dev/null. */
static void restore_descriptors(const struct buffer *snapshot) {
  bool was_open[3] = {0};
  EACH_VALUE(value, snapshot, "fd") {
    int fd, flags;
    if (sscanf(value, "%d:%d", &fd, &flags) != 2 || fd < 0) continue;
    if (fd < 3) was_open[fd] = true;
    if (fcntl(fd, F_GETFL) != flags) fcntl(fd, F_SETFL, flags);
  }
  for (int fd = 0; fd < 3; fd++)
    if (!was_open[fd]) fcntl(fd, F_SETFD, FD_CLOEXEC);
}

char **snapshot_restore(int fd) {
  static struct buffer snapshot, environment;
  lseek(fd, 0, SEEK_SET);
  if (!buffer_read(&snapshot, fd) || !record_is(&snapshot, "ptapp-snapshot")) fatal("the caller's state was lost");
  close(fd);
  restore_descriptors(&snapshot);
  uint64_t ignored = number(&snapshot, "ignored"), blocked = number(&snapshot, "blocked");
  for (int signal = 1; signal <= SIGNALS; signal++) {
    struct raw_action action = {.handler = ignored >> (signal - 1) & 1 ? SIG_IGN : SIG_DFL};
    syscall(SYS_rt_sigaction, signal, &action, NULL, sizeof blocked);
  }
  syscall(SYS_rt_sigprocmask, SIG_SETMASK, &blocked, NULL, sizeof blocked);
  struct rlimit files;
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = number(&snapshot, "files");
  if (files.rlim_cur) setrlimit(RLIMIT_NOFILE, &files);
  EACH_VALUE(entry, &snapshot, "env") vector_add(&environment, entry);
  return vector_end(&environment);
}
