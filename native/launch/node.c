#include "launch/node.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/record.h"
#include "threads/affinity.h"
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>

pid_t node_start(const struct buffer *runtime, const char *const *words, const int fds[NODE_FDS]) {
  const char *node = record_get(runtime, "node");
  OWNED_BUFFER arguments = {0};
  OWNED_BUFFER environment = {0};
  vector_add(&arguments, node);
  EACH_VALUE(value, runtime, "agent-arg") vector_add(&arguments, value);
  for (; *words; words++) vector_add(&arguments, *words);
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
  int error = posix_spawn(&pid, node, &actions, &attributes, vector_end(&arguments), vector_end(&environment));
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  for (int fd = 0; fd < NODE_FDS; fd++) release_fd(&copies[fd]);
  if (!error) return pid;
  notice("cannot start %s, the Node that ptapp last ran with: %s. Run: ptapp shims repair --all", node,
         strerror(error));
  return -1;
}
