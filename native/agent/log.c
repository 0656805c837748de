#include "agent/log.h"
#include "base/clock.h"
#include "base/owned.h"
#include "tasks/wake.h"
#include <fcntl.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>

#define LINES_PER_MINUTE 2000
#define LARGEST_FILE (1 << 20)
#define LARGEST_BACKLOG (64 << 10)
#define DELAY_MS 500

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static _Atomic long due, omitted;

static char run_id[9];

static void choose_run_id(void) {
  unsigned number;
  if (getrandom(&number, sizeof number, GRND_NONBLOCK) != sizeof number)
    number = clock_milliseconds(CLOCK_REALTIME) ^ (unsigned)run.root << 16;
  snprintf(run_id, sizeof run_id, "%08x", number);
}

const char *log_run_id(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, choose_run_id);
  return run_id;
}

bool log_admits(const struct profile *profile, bool allowed) {
  static _Atomic long minute_began, counts[2];
  if (!profile->log_path) return false;
  long now = clock_milliseconds(CLOCK_MONOTONIC_COARSE);
  if (now - minute_began > 60000) {
    minute_began = now;
    counts[0] = 0;
    counts[1] = 0;
  }
  if (counts[allowed]++ < LINES_PER_MINUTE) return true;
  omitted++;
  return false;
}

void log_begin(struct buffer *line, const struct profile *profile) {
  buffer_format(line, "{\"v\":1,\"time\":%ld,\"run\":%d,\"id\":\"%s\",\"profile\":", clock_milliseconds(CLOCK_REALTIME),
                run.root, log_run_id());
  buffer_json(line, span_of(profile->key));
}

void log_add(struct profile *profile, const struct buffer *lines) {
  if (!lines->length) return;
  LOCKED(&mutex);
  buffer_add(&profile->log, lines->data, lines->length);
  long when = profile->log.length > LARGEST_BACKLOG ? 1 : due ? due : milliseconds() + DELAY_MS;
  if (atomic_exchange(&due, when) != when) wake_tracer();
}

/* Root may be running a user's shim. A file of root's in that user's log would shut them out of it. */
static void leave_to_owner(int fd, const char *path) {
  const char *slash = strrchr(path, '/');
  OWNED char *folder = strndup(path, slash ? slash - path : 0);
  struct stat status;
  if (folder && !stat(folder, &status) && status.st_uid && fchown(fd, status.st_uid, status.st_gid) < 0) return;
}

static void rename_with(const char *path, const char *suffix) {
  OWNED_BUFFER other = {0};
  buffer_format(&other, "%s%s", path, suffix);
  rename(path, other.data);
}

static int open_log(const char *path) {
  const int flags = O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
  int fd = open(path, flags, 0600);
  if (fd >= 0 || errno != EACCES) return fd;
  rename_with(path, ".unwritable");
  return open(path, flags, 0600);
}

/* A log that cannot be written does not stop the run. */
static void append(const char *path, const struct buffer *lines) {
  OWNED_FD fd = open_log(path);
  struct stat file;
  if (fd < 0 || fstat(fd, &file) < 0) return;
  if (!file.st_uid && !file.st_size && file.st_nlink == 1) leave_to_owner(fd, path);
  /* The run's umask may have taken rights from the owner. */
  if ((file.st_mode & 0777) != 0600) fchmod(fd, 0600);
  if (buffer_write(lines, fd) && file.st_size + lines->length >= LARGEST_FILE) rename_with(path, ".1");
}

void log_tell_untold(const struct profile *profile) {
  const char *path = profile->log_path, *name = path ? strrchr(path, '/') : NULL;
  if (!name) return;
  OWNED_BUFFER file = {0};
  OWNED_BUFFER note = {0};
  buffer_format(&file, "%.*s/untold%s", (int)(name - path), path, name);
  if (buffer_read_file(&note, AT_FDCWD, file.data) && !unlink(file.data)) buffer_write(&note, STDERR_FILENO);
}

static struct buffer take_lines(struct profile *profile) {
  LOCKED(&mutex);
  struct buffer lines = profile->log;
  profile->log = (struct buffer){0};
  return lines;
}

void log_flush(void) {
  due = 0;
  for (struct profile *profile = &run.profiles; profile; profile = profile->next) {
    OWNED_BUFFER lines = take_lines(profile);
    long count = profile->log_path ? atomic_exchange(&omitted, 0) : 0;
    if (count) {
      log_begin(&lines, profile);
      buffer_format(&lines, ",\"omitted\":%ld}\n", count);
    }
    if (lines.length) append(profile->log_path, &lines);
  }
}

long log_flush_if_due(void) {
  if (due && milliseconds() >= due) log_flush();
  return due;
}
