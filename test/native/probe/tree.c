// probe tree FOLDER: everything that a call could change, one entry a line.
#include "probe.h"
#include <dirent.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>

#define GET_INODE_FLAGS _IOR('f', 1, long)
// Times after this one were set by the clock, not by a call, and differ from run to run.
#define RECENT 1000000000

static void print_content(const char *path) {
  int fd = open(path, O_RDONLY), flags = 0;
  char text[4096];
  unsigned hash = 0;
  for (ssize_t size; (size = read(fd, text, sizeof text)) > 0;)
    for (ssize_t i = 0; i < size; i++) hash = hash * 31 + text[i] + 1;
  ioctl(fd, GET_INODE_FLAGS, &flags);
  printf(" content=%x flags=%x", hash, flags);
  close(fd);
}

static void print_entry(const char *path) {
  struct stat status;
  if (lstat(path, &status)) return (void)printf("%s %s\n", path, outcome(-1));
  printf("%s %o %d:%d", path, status.st_mode, status.st_uid, status.st_gid);
  if (!S_ISDIR(status.st_mode)) printf(" links=%d", (int)status.st_nlink);
  if (status.st_mtime < RECENT) printf(" time=%ld.%ld", status.st_mtime, status.st_mtim.tv_nsec);
  if (S_ISREG(status.st_mode)) print_content(path);
  char text[PATH_MAX], value[256];
  ssize_t size = readlink(path, text, sizeof text);
  if (size > 0) printf(" -> %.*s", (int)size, text);
  size = llistxattr(path, text, sizeof text);
  for (char *name = text; name < text + size; name += strlen(name) + 1) {
    ssize_t length = lgetxattr(path, name, value, sizeof value);
    printf(" %s=%.*s", name, length < 0 ? 0 : (int)length, value);
  }
  putchar('\n');

  struct dirent **entries;
  int count = S_ISDIR(status.st_mode) ? scandir(path, &entries, NULL, alphasort) : 0;
  for (int i = 0; i < count; i++) {
    if (!strcmp(entries[i]->d_name, ".") || !strcmp(entries[i]->d_name, "..")) continue;
    snprintf(text, sizeof text, "%s/%s", path, entries[i]->d_name);
    print_entry(text);
  }
}

int run_tree(char **words) {
  must(chdir(words[0]));
  print_entry(".");
  return 0;
}
