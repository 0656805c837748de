/* load opens|files|rewrites|children COUNT: one kind of operation, many times over, in the working folder. */
#include <fcntl.h>
#include <spawn.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static bool write_open(long number) {
  char name[32];
  snprintf(name, sizeof name, "file-%ld", number);
  int fd = open(name, O_WRONLY | O_CREAT, 0644);
  return fd >= 0 && !close(fd);
}

static bool rewrite(long number) {
  char name[32], text[1000];
  snprintf(name, sizeof name, "file-%ld", number);
  int fd = open(name, O_WRONLY | O_TRUNC);
  return fd >= 0 && write(fd, memset(text, 'x', sizeof text), sizeof text) == sizeof text && !close(fd);
}

static bool run_child(void) {
  char *arguments[] = {"/bin/true", NULL};
  pid_t child;
  int status;
  return !posix_spawn(&child, arguments[0], NULL, NULL, arguments, arguments + 1) && wait(&status) == child && !status;
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  bool children = !strcmp(arguments[1], "children"), files = !strcmp(arguments[1], "files");
  bool rewrites = !strcmp(arguments[1], "rewrites");
  for (long i = 0, total = atol(arguments[2]); i < total; i++) {
    if (children ? run_child() : rewrites ? rewrite(i) : write_open(files ? i : 0)) continue;
    perror(arguments[1]);
    return 1;
  }
  return 0;
}
