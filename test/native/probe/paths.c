// probe paths SEED COUNT: random calls on random paths, through a tangle of links under the current folder.
// It prints each result and where each open landed. The same seed must print the same with and without the engine.
#include "probe.h"

static const char *const NAMES[] = {"a", "b", "c", "d", "a", "b", "ok", "no", "..", ".", ""};
static char root[PATH_MAX];
static int folder;

static long pick(size_t count) { return random() % count; }

static void random_path(char *path, bool plain) {
  path[0] = 0;
  if (!pick(8))
    sprintf(path, "%s/", root);
  else if (!plain && !pick(12))
    strcpy(path, "/proc/self/cwd/");
  else if (!plain && !pick(12))
    sprintf(path, "/proc/thread-self/fd/%d/", folder);
  if (pick(3)) strcat(path, pick(2) ? "ok/" : "no/");
  for (int left = 1 + pick(3); left--;) {
    const char *name = NAMES[pick(path[0] ? COUNT(NAMES) : COUNT(NAMES) - 1)];
    // A link's text may climb only at its start, so that it ends at most one level above the root.
    strcat(path, plain && path[0] && !strcmp(name, "..") ? "." : name);
    if (left || !pick(10)) strcat(path, "/");
  }
}

static const char *place_of(int fd) {
  static char place[PATH_MAX];
  char link[32];
  sprintf(link, "/proc/self/fd/%d", fd);
  place[must(readlink(link, place, sizeof place - 1))] = 0;
  return after(place, root);
}

// Whether the path stays under the root at every step. These calls are real, so one that does not is never used.
static bool stays_inside(int from, const char *path) {
  size_t start = after(path, root) ? strlen(root) : after(path, "/proc/self") ? 14 : after(path, "/proc/") ? 22 : 1;
  for (size_t end = start; end <= strlen(path); end++) {
    int fd = path[end] && path[end] != '/' ? -1 : openat(from, strndupa(path, end), O_PATH);
    if (fd < 0) continue;
    bool inside = place_of(fd);
    close(fd);
    if (!inside) return false;
  }
  return true;
}

static long random_open(int from, const char *path) {
  static const int FLAGS[] = {O_CREAT, O_CREAT | O_EXCL, O_CREAT | O_NOFOLLOW, O_TRUNC, O_NOFOLLOW, O_DIRECTORY, 0};
  static const int RESOLVE[] = {0, 2, 4, 8, 16};
  uint64_t how[3] = {O_WRONLY | FLAGS[pick(COUNT(FLAGS))], 0, RESOLVE[pick(COUNT(RESOLVE))]};
  if (how[0] & O_CREAT) how[1] = 0755;
  bool second = !pick(3);
  printf("open %lo resolve=%ld", how[0], second ? (long)how[2] : -1);
  int fd;
  // The kernel gives up on a confined lookup when any rename on the machine overlaps it.
  do fd = second ? syscall(SYS_openat2, from, path, how, sizeof how) : openat(from, path, how[0], how[1]);
  while (fd < 0 && errno == EAGAIN);
  if (fd < 0) return fd;
  printf(" at %s", place_of(fd) ?: "the level above");
  must(write(fd, "x", 1));
  return close(fd);
}

static long random_call(int from, const char *path, const char *other) {
  int flag = pick(2);
  switch (pick(12)) {
  case 0: return printf("mkdir"), mkdirat(from, path, 0755);
  case 1: return printf("unlink %d", flag), unlinkat(from, path, flag ? AT_REMOVEDIR : 0);
  case 2: return printf("chmod"), fchmodat(from, path, flag ? 0700 : 0755, 0);
  case 3: return printf("chown %d", flag), fchownat(from, path, getuid(), -1, flag ? AT_SYMLINK_NOFOLLOW : 0);
  case 4: return printf("utime %d", flag), utimensat(from, path, NULL, flag ? AT_SYMLINK_NOFOLLOW : 0);
  case 5: return printf("link %d %s", flag, other), linkat(from, path, AT_FDCWD, other, flag ? AT_SYMLINK_FOLLOW : 0);
  case 6: return printf("rename %d %s", flag, other), renameat2(from, path, AT_FDCWD, other, flag ? pick(3) : 0);
  case 7: {
    char text[PATH_MAX + 64];
    random_path(text, true);
    return printf("symlink %s", text), symlinkat(text, from, path);
  }
  default: return random_open(from, path);
  }
}

int run_paths(char **words) {
  srandom(atoi(words[0]));
  must(getcwd(root, sizeof root) ? 0 : -1);
  folder = must(open("ok", O_PATH));
  for (int left = atoi(words[1]); left--;) {
    char path[PATH_MAX + 64], other[PATH_MAX + 64];
    random_path(path, false);
    random_path(other, false);
    int from = pick(4) ? AT_FDCWD : folder;
    if (!stays_inside(from, path) || !stays_inside(AT_FDCWD, other)) continue;
    printf("%s%s: ", from == folder ? "(in ok) " : "", path);
    long result = random_call(from, path, other);
    printf(" = %s\n", outcome(result));
  }
  return 0;
}
