#include "launch/job.h"
#include "base/message.h"
#include "base/owned.h"
#include "launch/node.h"
#include <sys/socket.h>
#include <sys/wait.h>

/* The agent's messages come through a socket: it shows when the agent has ended, even if another thread reaps it. */
enum job_result job_run(const struct launch *launch, const char *const *words, int output) {
  int ends[2], status = 0;
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0) return JOB_FAILED;
  OWNED_FD ours = ends[0];
  pid_t agent = node_start(&launch->runtime, words, (int[NODE_FDS]){-1, -1, ends[1], output, -1, -1, -1});
  close(ends[1]);
  if (agent < 0) return JOB_EXPLAINED;
  OWNED_BUFFER said = {0};
  buffer_read(&said, ours);
  buffer_write(&said, message_fd);
  waitpid(agent, &status, 0);
  return !status ? JOB_DONE : said.length ? JOB_EXPLAINED : JOB_FAILED;
}
