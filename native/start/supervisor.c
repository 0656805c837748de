#include "start/supervisor.h"
#include "agent/agent.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "launch/explain.h"
#include "run.h"
#include "start/carrier.h"
#include "tasks/news.h"
#include "tasks/terminal.h"
#include "threads/affinity.h"
#include "threads/identity.h"
#include "tracer/tracer.h"
#include "workers/by_listener.h"
#include "workers/by_ptrace.h"
#include <fcntl.h>
#include <malloc.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>

/* Where the supervisor keeps what the first process has made for it: the channel, and then those for news. */
#define CHANNEL 3
#define GIVEN_FDS (1 + NEWS_FDS)
#define FIRST_FREE (CHANNEL + GIVEN_FDS)
#define STACK_SIZE (1 << 20)

/* Keeps stderr, and stdout if the agent needs it, until the first process ends. */
static void let_go_of_descriptors(int given[GIVEN_FDS]) {
  bool kept[3] = {false, launch_has(run.launch, "keep-stdout"), true};
  /* One that closes on exec is ours, in a place that the caller had left empty. */
  for (int fd = 0; fd < 3; fd++) kept[fd] &= fcntl(fd, F_GETFD) == 0;
  for (int i = 0; i < GIVEN_FDS; i++) given[i] = fcntl(given[i], F_DUPFD_CLOEXEC, FIRST_FREE);
  for (int i = 0; i < GIVEN_FDS; i++)
    if ((given[i] = dup3(given[i], CHANNEL + i, O_CLOEXEC)) < 0) fatal("the sandbox cannot start: %m");
  if (syscall(SYS_close_range, FIRST_FREE, ~0U, 0) < 0)
    for (long fd = FIRST_FREE, end = sysconf(_SC_OPEN_MAX); fd < end; fd++) close(fd);
  OWNED_FD null = fcntl(CHANNEL, F_DUPFD_CLOEXEC, FIRST_FREE);
  int device = open("/dev/null", O_RDWR);
  if (device >= 0) dup2(device, null);
  if (device > 2) close(device);
  for (int fd = 0; fd < 3; fd++)
    if (!kept[fd]) dup2(null, fd);
}

/* Returns the limit as it was. */
static struct rlimit raise_limit(int resource) {
  struct rlimit limit;
  getrlimit(resource, &limit);
  if (limit.rlim_cur != limit.rlim_max) setrlimit(resource, &(struct rlimit){limit.rlim_max, limit.rlim_max});
  return limit;
}

static void detach(int given[GIVEN_FDS]) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, NULL);
  /* The C library will not block this one, and a program can have the kernel send it, with F_SETSIG. */
  syscall(SYS_rt_sigaction, FIRST_HIDDEN_SIGNAL, &(struct raw_action){.handler = SIG_IGN}, NULL, sizeof(uint64_t));
  signal(SIGCHLD, SIG_DFL);
  let_go_of_descriptors(given);
  news_adopt(given[1]);
  terminal_open();
  run.group = setsid();
  run.start = getcwd(NULL, 0);
  if (!run.start) run.start = "";
  if (chdir("/") < 0) fatal("the sandbox cannot start: %m");
  prctl(PR_SET_NAME, "ptapp-engine");
  raise_limit(RLIMIT_NPROC);
  raise_limit(RLIMIT_SIGPENDING);
  raise_limit(RLIMIT_FSIZE);
  raise_limit(RLIMIT_CPU);
  run.proc = open("/proc", O_PATH | O_CLOEXEC);
  run.own_fds = openat(run.proc, "self/fd", O_PATH | O_CLOEXEC);
  if (run.own_fds < 0 || !proc_is_ours()) cannot_start(STEP_PROC, ENOENT, run.root);
}

static void take_over(void) {
  /* Once seized, the first process dies with us, and could not end with the status for a sandbox that did not start. */
  carrier_take_over(CHANNEL);
  struct iovec word = {&run.root, sizeof run.root};
  if (process_vm_readv(run.root, &word, 1, &word, 1, 0) < 0) cannot_start(STEP_MEMORY, errno, run.root);
  mallopt(M_ARENA_MAX, 1);
  /* Once set, this no longer grows with each large block that is freed, so such blocks go back to the system. */
  mallopt(M_MMAP_THRESHOLD, 128 << 10);
  int cores = affinity_init();
  if (run.carrier == BY_LISTENER)
    listener_start(cores);
  else if (!ptrace_start())
    fatal("the sandbox cannot start a thread: %m");
  tracer_seize();
}

__attribute__((noreturn)) static void supervise(int given[GIVEN_FDS]) {
  detach(given);
  identity_init();
  prctl(PR_SET_DUMPABLE, 0, 0, 0, 0);
  launch_hold(run.launch);
  run.report = launch_has(run.launch, "report");
  run.trust_children = launch_has(run.launch, "trust-children");
  run.trust_all = launch_has(run.launch, "trust-all");
  run.reads_watched = run.launch->policy->header->flags & NEEDS_READS_FILTER;
  profile_init(&run.profiles, run.launch);
  unsigned char status = agent_start_early();
  if (!status) take_over();
  if (write(CHANNEL, &status, 1) != 1 || status) _exit(EXIT_NO_SANDBOX);
  close(CHANNEL);
  tracer_run();
  _exit(0);
}

struct fork_state {
  int given[GIVEN_FDS], error;
  pid_t supervisor;
};

static int fork_and_leave(void *argument) {
  struct fork_state *fork_state = argument;
  pid_t pid = fork();
  if (!pid) supervise(fork_state->given);
  fork_state->supervisor = pid;
  fork_state->error = errno;
  _exit(0);
}

pid_t supervisor_start(struct launch *launch, char **environment, int landlock, int channel) {
  run.launch = launch;
  run.environment = environment;
  run.landlock = landlock;
  run.root = getpid();
  /* The process in between shares our memory, which saves a copy, and ends without a SIGCHLD. */
  char *stack = mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
  struct fork_state fork_state = {.given = {channel}, .supervisor = -1};
  struct rlimit descriptors = raise_limit(RLIMIT_NOFILE);
  if (!news_open(fork_state.given + 1)) fatal("the sandbox cannot start: %m");
  pid_t between =
      stack == MAP_FAILED ? -1 : clone(fork_and_leave, stack + STACK_SIZE, CLONE_VM | CLONE_VFORK, &fork_state);
  if (between < 0) fork_state.error = errno;
  if (between > 0) waitpid(between, NULL, __WALL);
  for (int i = 1; i < GIVEN_FDS; i++) close(fork_state.given[i]);
  setrlimit(RLIMIT_NOFILE, &descriptors);
  if (fork_state.supervisor < 0) fatal("the sandbox cannot start its supervisor: %s", strerror(fork_state.error));
  return fork_state.supervisor;
}
