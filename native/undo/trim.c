#include "undo/trim.h"
#include "agent/log.h"
#include "base/owned.h"
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>

#define ID_LENGTH 8
#define MOST_RUNS 1000

struct stored {
  char id[ID_LENGTH + 1];
  long bytes, changed;
};

static int by_id(const void *a, const void *b) {
  return strcmp(((const struct stored *)a)->id, ((const struct stored *)b)->id);
}

static int newest_first(const void *a, const void *b) {
  long left = ((const struct stored *)a)->changed, right = ((const struct stored *)b)->changed;
  return (left < right) - (left > right);
}

static void list_files(int folder, struct buffer *files) {
  DIR *entries = fdopendir(openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!entries) return;
  struct stat status;
  for (struct dirent *entry; (entry = readdir(entries));) {
    const char *name = entry->d_name;
    if (strspn(name, "0123456789abcdef") != ID_LENGTH || name[ID_LENGTH] != '.') continue;
    if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) < 0) continue;
    struct stored file = {.bytes = status.st_blocks * 512,
                          .changed = status.st_mtim.tv_sec * 1000000 + status.st_mtim.tv_nsec / 1000};
    memcpy(file.id, name, ID_LENGTH);
    buffer_add(files, &file, sizeof file);
  }
  closedir(entries);
}

/* Sums up the files of each run, in place. Returns the number of runs. */
static size_t gather_runs(struct stored *files, size_t count) {
  size_t runs = 0;
  qsort(files, count, sizeof *files, by_id);
  for (size_t i = 0; i < count; i++) {
    if (!runs || by_id(&files[runs - 1], &files[i])) {
      files[runs++] = files[i];
      continue;
    }
    files[runs - 1].bytes += files[i].bytes;
    if (files[i].changed > files[runs - 1].changed) files[runs - 1].changed = files[i].changed;
  }
  return runs;
}

static void remove_run(int folder, const char *id) {
  /* The journal goes first: the others mean nothing without it. */
  static const char *const EXTENSIONS[] = {"run", "data", "undo"};
  char name[32];
  snprintf(name, sizeof name, "%s.run", id);
  OWNED_FD journal = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
  snprintf(name, sizeof name, "%s.undo", id);
  OWNED_FD undoing = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
  if (flock(journal, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) return;
  if (flock(undoing, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) return;
  for (size_t i = 0; i < COUNT(EXTENSIONS); i++) {
    snprintf(name, sizeof name, "%s.%s", id, EXTENSIONS[i]);
    unlinkat(folder, name, 0);
  }
}

void trim_store(int folder, struct limits limits) {
  OWNED_BUFFER files = {0};
  list_files(folder, &files);
  if (!files.length) return;
  struct stored *runs = (struct stored *)files.data;
  size_t count = gather_runs(runs, files.length / sizeof *runs);
  qsort(runs, count, sizeof *runs, newest_first);
  long bytes = 0, oldest = time(NULL) - limits.seconds;
  for (size_t i = 0; i < count; i++) {
    bytes += runs[i].bytes;
    bool over = bytes > limits.store_bytes || i >= MOST_RUNS || runs[i].changed / 1000000 < oldest;
    if (over && !equal(runs[i].id, log_run_id())) remove_run(folder, runs[i].id);
  }
}
