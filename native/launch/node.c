#include "launch/node.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/record.h"
#include "base/trusted.h"
#include "launch/mark.h"
#include "launch/need.h"
#include "threads/affinity.h"
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

#define SYSTEM_PATH "/usr/local/bin:/usr/bin:/bin"
#define IS_RECENT                                                                                                      \
  "const [a, b] = process.versions.node.split('.').map(Number); if (a * 1e3 + b >= 20020) console.log('yes')"

/* Returns its pid, or a negative errno. */
static pid_t spawn(const struct buffer *runtime, char **arguments, const int fds[NODE_FDS]) {
  OWNED_BUFFER environment = {0};
  EACH_VALUE(value, runtime, "env") vector_add(&environment, value);
  affinity_unbind_worker(true);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  /* Copies above the targets, so that no dup2 overwrites the source of a later one. */
  int copies[NODE_FDS];
  for (int fd = 0; fd < NODE_FDS; fd++) {
    copies[fd] = fcntl(fds[fd], F_DUPFD_CLOEXEC, NODE_FDS);
    if (copies[fd] < 0)
      posix_spawn_file_actions_addopen(&actions, fd, "/dev/null", O_RDWR, 0);
    else
      posix_spawn_file_actions_adddup2(&actions, copies[fd], fd);
  }
  posix_spawn_file_actions_addchdir_np(&actions, "/");

  posix_spawnattr_t attributes;
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

  pid_t pid;
  int error = posix_spawn(&pid, arguments[0], &actions, &attributes, arguments, vector_end(&environment));
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  for (int fd = 0; fd < NODE_FDS; fd++) release_fd(&copies[fd]);
  return error ? -error : pid;
}

/* Under a Node that is a tool of ours, the agent would run in the sandbox. */
static bool is_plain_program(const char *path) {
  char head[16];
  OWNED_FD file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  ssize_t length = read(file, head, sizeof head);
  return length > 0 && !has_shim_mark((struct span){head, length});
}

/* It answers through a pipe, since another thread may reap it. */
static bool serves(const struct buffer *runtime, const char *node) {
  int ends[2];
  if (!is_plain_program(node) || pipe2(ends, O_CLOEXEC) < 0) return false;
  OWNED_FD ours = ends[0];
  char *arguments[] = {(char *)node, "-e", IS_RECENT, NULL};
  pid_t pid = spawn(runtime, arguments, (int[NODE_FDS]){-1, ends[1], -1, -1, -1, -1, -1});
  close(ends[1]);
  OWNED_BUFFER said = {0};
  buffer_read(&said, ours);
  if (pid > 0) waitpid(pid, NULL, 0);
  return said.length && ends_with(said.data, "yes\n");
}

/* The recorded Node while it serves. A version manager may remove it or put another in its place. */
static char *find_node(const struct buffer *runtime) {
  const char *recorded = record_get(runtime, "node"), *need = record_get(runtime, "node-need");
  bool is_known = access(recorded, X_OK) == 0 && (!need || need_check(need) == NEED_HOLDS);
  if (is_known || serves(runtime, recorded)) return copy_text(recorded);
  OWNED_BUFFER path = {0};
  buffer_format(&path, "%s:" SYSTEM_PATH, getenv("PATH") ? getenv("PATH") : "");
  for (char *rest = path.data, *folder; (folder = strsep(&rest, ":"));) {
    OWNED_BUFFER node = {0};
    buffer_format(&node, "%s/node", folder);
    if (is_trusted_folder(folder) && serves(runtime, node.data)) return copy_text(node.data);
  }
  return NULL;
}

pid_t node_start(const struct buffer *runtime, const char *const *words, const int fds[NODE_FDS]) {
  OWNED char *node = find_node(runtime);
  if (!node) {
    notice("cannot start %s, the Node that ptapp last ran with, and PATH has no other of version 20.20 or later. "
           "Install one, and try again",
           record_get(runtime, "node"));
    return -1;
  }
  OWNED_BUFFER arguments = {0};
  vector_add(&arguments, node);
  EACH_VALUE(value, runtime, "agent-arg") vector_add(&arguments, value);
  for (; *words; words++) vector_add(&arguments, *words);
  pid_t pid = spawn(runtime, vector_end(&arguments), fds);
  if (pid < 0) notice("cannot start %s: %s. Run: ptapp shims repair --all", node, strerror(-pid));
  return pid < 0 ? -1 : pid;
}
