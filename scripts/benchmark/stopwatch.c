/* stopwatch FILE COMMAND…: runs the command, and writes its wall time in nanoseconds and its peak memory in kB to FILE.
 * Node takes longer to start a process than the shortest workload takes to run, so it cannot time them itself. */
#include <spawn.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>

extern char **environ;

static long long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

int main(int count, char **arguments) {
  if (count < 3) return 2;
  /* A detached supervisor becomes our child. So it can be found, and does not overlap with the next run. */
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  pid_t child;
  int status;
  struct rusage usage;
  long long start = now();
  if (posix_spawnp(&child, arguments[2], NULL, NULL, arguments + 2, environ)) return 127;
  if (wait4(child, &status, 0, &usage) < 0) return 1;
  long long elapsed = now() - start;
  while (wait(NULL) > 0) continue;
  FILE *file = fopen(arguments[1], "w");
  if (!file || fprintf(file, "%lld %ld\n", elapsed, usage.ru_maxrss) < 0 || fclose(file)) return 1;
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
