// probe call NAME WORD… [, NAME WORD…]…
// Makes raw calls in turn, and prints "ok" or the error of each on one line. "=NAME" prints the result itself.
// Beside the system calls there are:
//   show FD, settle FD     print a line from FD; wait for its connection
//   sh SCRIPT              run a script
//   become PROGRAM WORD…   execute the rest of the words
//   aside N                make the next N calls in a thread, and wait for it
//   alone                  make the other calls in a thread, after the first thread has ended
//   repeat N               make the other calls N times, with a line for each round
// The last three print nothing, and have no number for %N.
#include "probe.h"

struct script {
  char **words;
  long results[64];
  int made, left;
  bool dry;
};

static void *make_calls(void *script);

int run_call(char **words) { return make_calls(&(struct script){.words = words, .left = -1}) != NULL; }

// Prints each call's number and registers as a line of hex, and makes none.
int run_arguments(char **words) {
  return make_calls(&(struct script){.words = words, .left = -1, .dry = true}) != NULL;
}

static const char *show(int fd) {
  static char text[256];
  ssize_t size = read(fd, text, sizeof text - 1);
  if (size < 0) return outcome(size);
  text[size] = 0;
  text[strcspn(text, "\n")] = 0;
  return text;
}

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

static void make_call(struct script *script) {
  bool show_number = **script->words == '=';
  const char *name = *script->words++ + show_number, *first = *script->words;
  long r[8], *next = r, *result = &script->results[++script->made];
  for (size_t i = 0; i < COUNT(r); i++) r[i] = (long)0xbad0bad0bad0bad0;
  for (; *script->words && strcmp(*script->words, ","); script->words++)
    if (strcmp(name, "sh")) next = push_argument(next, *script->words, script->results, script->dry);
  if (*script->words) script->words++;

  if (script->dry)
    return (void)printf("%lx %lx %lx %lx %lx %lx %lx\n", call_number(name), r[0], r[1], r[2], r[3], r[4], r[5]);
  if (!strcmp(name, "show"))
    fputs(show(r[0]), stdout);
  else if (!strcmp(name, "settle"))
    fputs(settle(r[0]), stdout);
  else if (!strcmp(name, "sh"))
    fputs(system(first) ? "failed" : "ok", stdout);
  else if ((*result = raw(name, r)) != -1 && show_number)
    printf("%ld", *result);
  else
    fputs(outcome(*result), stdout);
  putchar(*script->words ? ' ' : '\n');
}

static pthread_t first_thread;

static void *outlive_first_thread(void *script) {
  pthread_join(first_thread, NULL);
  // The join returns a moment before the kernel has taken the thread's files away.
  while (access("/proc/self/cwd", F_OK) == 0) usleep(1000);
  exit(make_calls(script) != NULL);
}

static void *make_calls(void *context) {
  struct script *script = context;
  pthread_t thread;
  for (char **words; *(words = script->words) && script->left--;) {
    if (!strcmp(words[0], "become")) {
      putchar('\n');
      must(execvp(words[1], words + 1));
    } else if (!strcmp(words[0], "aside")) {
      script->words += 3;
      script->left = atoi(words[1]);
      pthread_create(&thread, NULL, make_calls, script);
      pthread_join(thread, NULL);
      script->left = -1;
    } else if (!strcmp(words[0], "alone")) {
      script->words += 2;
      first_thread = pthread_self();
      pthread_create(&thread, NULL, outlive_first_thread, memcpy(malloc(sizeof *script), script, sizeof *script));
      pthread_exit(NULL);
    } else if (!strcmp(words[0], "repeat")) {
      for (int round = atoi(words[1]), made = script->made; round--; make_calls(script)) {
        script->words = words + 3;
        script->made = made;
      }
    } else {
      make_call(script);
    }
  }
  return NULL;
}
