// probe call NAME WORD… [, NAME WORD…]…
// Makes raw calls in turn, and prints "ok" or the error of each on one line. "=NAME" prints the result itself.
// Beside the system calls there are: "show FD", "settle FD", "sh SCRIPT" and "become PROGRAM WORD…".
#include "probe.h"

static int make_calls(char **words, bool dry);

int run_call(char **words) { return make_calls(words, false); }

// Prints each call's number and registers as a line of hex, and makes none.
int run_arguments(char **words) { return make_calls(words, true); }

static const char *show(int fd) {
  static char text[256];
  ssize_t size = read(fd, text, sizeof text - 1);
  if (size < 0) return outcome(size);
  text[size] = 0;
  text[strcspn(text, "\n")] = 0;
  return text;
}

// Waits for a connection that is in progress, and gives its error.
static const char *settle(int fd) {
  must(poll(&(struct pollfd){fd, POLLOUT, 0}, 1, -1));
  int error;
  must(getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}));
  return error ? strerrorname_np(error) : "ok";
}

static long raw(const char *name, const long *r) {
  pid_t caller = getpid();
  long result = syscall(call_number(name), r[0], r[1], r[2], r[3], r[4], r[5]);
  if (getpid() != caller) _exit(0);
  if (after(name, "clone") && result > 0) must(waitpid(result, NULL, __WALL));
  return result;
}

static int make_calls(char **words, bool dry) {
  long results[32] = {0};
  for (int count = 1; *words; count++) {
    bool show_number = **words == '=';
    const char *name = *words++ + show_number, *script = *words;
    if (!strcmp(name, "become")) {
      putchar('\n');
      return must(execvp(*words, words));
    }
    long r[8], *next = r;
    for (size_t i = 0; i < COUNT(r); i++) r[i] = (long)0xbad0bad0bad0bad0;
    for (; *words && strcmp(*words, ","); words++)
      if (strcmp(name, "sh")) next = push_argument(next, *words, results, dry);
    if (*words) words++;

    if (dry)
      printf("%lx %lx %lx %lx %lx %lx %lx\n", call_number(name), r[0], r[1], r[2], r[3], r[4], r[5]);
    else if (!strcmp(name, "show"))
      fputs(show(r[0]), stdout);
    else if (!strcmp(name, "settle"))
      fputs(settle(r[0]), stdout);
    else if (!strcmp(name, "sh"))
      fputs(system(script) ? "failed" : "ok", stdout);
    else if ((results[count] = raw(name, r)) != -1 && show_number)
      printf("%ld", results[count]);
    else
      fputs(outcome(results[count]), stdout);
    if (!dry) putchar(*words ? ' ' : '\n');
  }
  return 0;
}
