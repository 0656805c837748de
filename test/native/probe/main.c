#include "probe.h"

static command run_exec, run_exit, run_sh, run_whoami;

static const struct {
  const char *name;
  command *run;
} COMMANDS[] = {
    {"agent", run_agent},       {"arguments", run_arguments}, {"call", run_call},   {"churn", run_churn},
    {"cores", run_cores},       {"dial", run_dial},           {"enter", run_enter}, {"exec", run_exec},
    {"exit", run_exit},         {"foreign", run_foreign},     {"odd", run_odd},     {"paths", run_paths},
    {"race", run_race},         {"resolver", run_resolver},   {"serve", run_serve}, {"sh", run_sh},
    {"state", run_state},       {"status", run_status},       {"storm", run_storm}, {"tree", run_tree},
    {"terminal", run_terminal}, {"whoami", run_whoami},       {"host", run_host},   {"twice", run_twice},
    {"crowd", run_crowd},
};

int main(int argc, char **argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  for (size_t i = 0; argc > 1 && i < COUNT(COMMANDS); i++)
    if (!strcmp(argv[1], COMMANDS[i].name)) return COMMANDS[i].run(argv + 2);
  fputs("probe: unknown command\n", stderr);
  return 99;
}

static int run_exec(char **words) { return must(execvp(words[0], words)); }

static int run_exit(char **words) { return atoi(words[0]); }

static int run_sh(char **words) { return must(execl("/bin/sh", "sh", "-c", words[0], NULL)); }

// Exits 7 if the file that was really loaded is called "evil".
static int run_whoami(char **words) {
  (void)words;
  char path[PATH_MAX] = "";
  must(readlink("/proc/self/exe", path, sizeof path - 1));
  return strcmp(strrchr(path, '/'), "/evil") ? 0 : 7;
}

long checked(long result, const char *text) {
  if (result != -1) return result;
  fprintf(stderr, "probe: %s: %s\n", text, outcome(result));
  _exit(99);
}

const char *outcome(long result) { return result == -1 ? strerrorname_np(errno) : "ok"; }

const char *after(const char *text, const char *prefix) {
  return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}
