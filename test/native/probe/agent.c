// probe agent FOLDER serve: stands in for the Node agent, so that the engine is tested alone and runs in small guests.
// Questions are appended to FOLDER/asked. The script FOLDER/answer replies on descriptor 3; without it, all is refused.
#include "probe.h"

static bool is_type(const char *line, const char *type) {
  char field[32];
  snprintf(field, sizeof field, "\"type\":\"%s\"", type);
  return strstr(line, field);
}

int run_agent(char **words) {
  if (strcmp(words[1], "serve")) return fputs("the test agent refreshes nothing\n", stderr), 1;
  must(chdir(words[0]));
  FILE *engine = fdopen(3, "r");
  char *line = NULL;
  size_t room = 0;
  while (getline(&line, &room, engine) > 0) {
    if (is_type(line, "cancel")) continue;
    if (!is_type(line, "ask")) {
      dprintf(3, is_type(line, "match") ? "error\n" : "ok\n");
      continue;
    }
    int asked = must(open("asked", O_WRONLY | O_CREAT | O_APPEND, 0666));
    must(write(asked, line, strlen(line)));
    close(asked);
    char script[64];
    snprintf(script, sizeof script, "agent=%d; . ./answer >&3", getpid());
    if (access("answer", F_OK) || system(script)) dprintf(3, "refuse\n");
  }
  return 0;
}
