#include "judge/stored.h"
#include "base/owned.h"
#include "launch/job.h"
#include "run.h"
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

#define LONGEST_LIST (64 << 10)
#define LARGEST_FILE (1 << 20)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct buffer written;

static bool names_prefix(struct span text) {
  const char *versions = text.length ? memmem(text.data, text.length, "/versions/", strlen("/versions/")) : NULL;
  return versions && memmem(versions, text.data + text.length - versions, "/prefix/", strlen("/prefix/"));
}

void stored_note(struct span path, bool guarded) {
  /* A repository that the run has made has no guards, and its hooks run all the same. */
  if (!guarded && !(path.length && memmem(path.data, path.length, "/.git/hooks/", strlen("/.git/hooks/")))) return;
  /* A tool's own prefix is guarded too, and is full of its own paths. */
  if (names_prefix(path)) return;
  LOCKED(&mutex);
  EACH_ITEM(known, written) if (spans_equal(span_of(known), path)) return;
  if (written.length > LONGEST_LIST) return;
  buffer_add(&written, path.data, path.length);
  buffer_add(&written, "", 1);
}

static bool holds_prefix(const char *path) {
  char target[PATH_MAX];
  ssize_t length = readlink(path, target, sizeof target);
  if (length > 0) return names_prefix((struct span){target, length});
  struct stat status;
  if (lstat(path, &status) < 0 || !S_ISREG(status.st_mode)) return false;
  OWNED_FD file = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  OWNED_BUFFER text = {0};
  size_t size = status.st_size < LARGEST_FILE ? status.st_size : LARGEST_FILE;
  length = read(file, buffer_reserve(&text, size), size);
  return length > 0 && names_prefix((struct span){text.data, length});
}

static struct buffer take_written(void) {
  LOCKED(&mutex);
  struct buffer taken = written;
  written = (struct buffer){0};
  return taken;
}

void stored_check(void) {
  OWNED_BUFFER paths = take_written();
  OWNED_BUFFER words = {0};
  vector_add(&words, "stored");
  size_t none = words.length;
  EACH_ITEM(path, paths) if (holds_prefix(path)) vector_add(&words, path);
  if (words.length > none) job_run(run.launch, (const char *const *)vector_end(&words), -1);
}
