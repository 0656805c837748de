/* The first process: starts a supervisor, confines itself, and becomes the program. Its pid is the program's. */
#include "agent/background.h"
#include "base/message.h"
#include "base/owned.h"
#include "commands.h"
#include "judge/environment.h"
#include "launch/explain.h"
#include "launch/launch.h"
#include "start/carrier.h"
#include "start/confine.h"
#include "start/entry.h"
#include "start/inherit.h"
#include "start/init.h"
#include "start/snapshot.h"
#include "start/supervisor.h"
#include "table.h"
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>

__attribute__((noreturn)) static void abandon(char **environment) {
  const char *folder = background_folder(environment);
  if (folder && prctl(PR_FIND_ENGINE, 0, 0, 0, 0) <= 0) background_abandon(folder);
  _exit(EXIT_NO_SANDBOX);
}

static void enter_sandbox(struct launch *launch, char **environment) {
  OWNED char *folder = getcwd(NULL, 0);
  if (!launch_prepare(launch) || !launch_localize(launch, folder)) abandon(environment);
  int abi = landlock_abi(), ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0) fatal("the sandbox cannot start: %m");
  OWNED_FD channel = ends[0];
  pid_t supervisor = supervisor_start(launch, environment, abi, ends[1]);
  close(ends[1]);

  bool reads = launch->policy->header->flags & NEEDS_READS_FILTER;
  struct sock_fprog filter = filter_load(launch_get(launch, "runtime"), reads ? "reads.bpf" : "base.bpf");
  /* Fails where there is no Yama, and is not needed there. */
  prctl(PR_SET_PTRACER, supervisor, 0, 0, 0);
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0) cannot_start(STEP_FILTER, errno, getpid());
  if (abi && !landlock_confine(abi)) cannot_start(STEP_LANDLOCK, errno, getpid());
  OWNED_FD listener = -1;
  bool told = carrier_hand_over(filter, channel, &listener);

  /* A supervisor that cannot go on has said why. It sends the status to end with, or nothing. */
  unsigned char status = EXIT_NO_SANDBOX;
  while (told && read(channel, &status, 1) < 0 && errno == EINTR) continue;
  if (status) _exit(status);
}

/* Under a running engine, which has already moved this process to the shim's profile, or has declined to. */
static void join_sandbox(struct launch *launch, int engine) {
  if (engine == ENGINE_FOUND) return;
  if (!inherit_policy(launch)) _exit(EXIT_NO_SANDBOX);
  if (engine != ENGINE_MOVED_READS_UNWATCHED || !(launch->policy->header->flags & NEEDS_READS_FILTER)) return;
  struct sock_fprog overlay = filter_load(launch_get(launch, "runtime"), "overlay.bpf");
  enum carrier carrier = prctl(PR_FIND_ENGINE, FIND_CARRIER, 0, 0, 0) - FIND_CARRIER;
  if (!carrier_add(overlay, carrier)) cannot_start(STEP_FILTER, errno, getpid());
}

static int become_program(const struct launch *launch, char **given, char **environment) {
  static struct buffer vector;
  const char *program = launch_get(launch, "program");
  vector_add(&vector, "/bin/sh");
  EACH_VALUE(argument, &launch->record, "arg") vector_add(&vector, argument);
  if (!launch_get(launch, "arg")) vector_add(&vector, given ? given[0] : program);
  for (; given && *++given;) vector_add(&vector, *given);
  char **arguments = vector_end(&vector);

  execve(program, arguments + 1, environment);
  /* As a shell does, take a file of no known format for a script. */
  if (errno == ENOEXEC) {
    arguments[1] = (char *)program;
    execve(arguments[0], arguments, environment);
  }
  int error = errno;
  bool interpreter = error == ENOENT && access(program, F_OK) == 0;
  notice("cannot run %s: %s", program, interpreter ? "its interpreter is missing" : strerror(error));
  return error == ENOENT ? 127 : 126;
}

static int start(struct launch *launch, char **given) {
  const char *snapshot = launch_get(launch, "snapshot");
  char **environment = snapshot ? snapshot_restore(atoi(snapshot)) : environ;
  if (launch_has(launch, "end-with-first")) prctl(PR_SET_PDEATHSIG, SIGKILL, 0, 0, 0);
  int engine = prctl(PR_FIND_ENGINE, 0, 0, 0, 0);
  if (engine <= 0) {
    init_leave_behind();
    enter_sandbox(launch, environment);
  } else if (launch->path) {
    join_sandbox(launch, engine);
  } else if (launch_get(launch, "policy-fd")) {
    close(atoi(launch_get(launch, "policy-fd")));
  }
  return become_program(launch, given, environment_filter(launch->policy, environment));
}

int command_shim(char **arguments) {
  static struct launch launch;
  if (!launch_open(&launch, arguments[0])) abandon(environ);
  char **given = arguments + 1;
  if (launch_get(&launch, "entry")) {
    entry_pass_through(&launch, given, prctl(PR_FIND_ENGINE, 0, 0, 0, 0) > 0);
    if (!(given = entry_follow(&launch, given))) abandon(environ);
  }
  return start(&launch, given);
}

int command_run(char **arguments) {
  static struct launch launch;
  int fd = atoi(arguments[0]);
  lseek(fd, 0, SEEK_SET);
  if (!launch_read(&launch, fd)) return EXIT_NO_SANDBOX;
  close(fd);
  return start(&launch, NULL);
}
