// probe terminal STEP… -- PROGRAM WORD…: runs PROGRAM on a new terminal, and prints its wait status.
// A step is "expect:TEXT", "type:TEXT", "line:TEXT" or "run:SCRIPT". The screen is copied to stderr.
#include "probe.h"
#include <pty.h>

static char screen[1 << 16];
static size_t filled, seen;

static bool read_more(int master) {
  ssize_t size = read(master, screen + filled, sizeof screen - 1 - filled);
  if (size <= 0) return false;
  fwrite(screen + filled, 1, size, stderr);
  filled += size;
  return true;
}

static void expect(int master, const char *text) {
  char *found;
  while (!(found = strstr(screen + seen, text))) {
    if (read_more(master)) continue;
    printf("never saw %s\n", text);
    exit(1);
  }
  seen = found - screen + strlen(text);
}

int run_terminal(char **steps) {
  char **program = steps;
  while (strcmp(*program++, "--")) {
  }
  int master;
  pid_t child = must(forkpty(&master, NULL, NULL, NULL));
  if (!child) must(execvp(program[0], program));
  for (const char *text; steps + 1 < program; steps++) {
    if ((text = after(*steps, "expect:"))) expect(master, text);
    if ((text = after(*steps, "type:"))) dprintf(master, "%s", text);
    if ((text = after(*steps, "line:"))) dprintf(master, "%s\n", text);
    if ((text = after(*steps, "run:")) && system(text)) printf("failed: %s\n", text);
  }
  while (read_more(master)) {
  }
  return print_status(child);
}
