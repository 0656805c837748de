#include "agent/background.h"
#include "base/owned.h"
#include "paths/place.h"
#include <fcntl.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

#define VARIABLE "PTAPP_BACKGROUND_DIR="
#define LIFELINE ".ptapp-run"
#define DONE "{\"exit_code\": 125}\n"

const char *background_folder(char **environment) {
  for (; *environment; environment++)
    if (starts_with(*environment, VARIABLE) && !equal(*environment, VARIABLE)) return *environment + strlen(VARIABLE);
  return NULL;
}

static int make_folder(const char *path) {
  for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
    OWNED char *above = strndup(path, slash - path);
    if (above) mkdir(above, 0777);
  }
  mkdir(path, 0777);
  return open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
}

static bool is_in_use(int folder) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  snprintf(address.sun_path, sizeof address.sun_path, "%s/" LIFELINE, handle_of(folder).path);
  OWNED_FD probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  return connect(probe, (struct sockaddr *)&address, sizeof address) == 0 || errno == EAGAIN;
}

void background_abandon(const char *path) {
  static const char *const LEFT_OVER[] = {"pending.json", "response.json", LIFELINE, ".ptapp-start"};
  OWNED_FD folder = make_folder(path);
  if (folder < 0 || is_in_use(folder)) return;
  char draft[32];
  snprintf(draft, sizeof draft, ".ptapp-%d-done.tmp", getpid());
  OWNED_FD file = openat(folder, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0) return;
  for (size_t i = 0; i < COUNT(LEFT_OVER); i++) unlinkat(folder, LEFT_OVER[i], 0);
  if (write(file, DONE, strlen(DONE)) < 0 || renameat(folder, draft, folder, "done.json") < 0)
    unlinkat(folder, draft, 0);
}
