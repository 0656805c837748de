// What a process inherits, and how it ends.
#include "probe.h"
#include <sys/resource.h>

// probe state WORD…: prints all that this process was given.
int run_state(char **words) {
  for (char **word = words - 2; *word; word++) printf("argument %s\n", *word);
  for (char **variable = environ; *variable; variable++) printf("variable %s\n", *variable);
  for (int fd = 0; fd < 1024; fd++) {
    struct stat status;
    if (!fstat(fd, &status)) printf("descriptor %d %o %o\n", fd, status.st_mode & S_IFMT, fcntl(fd, F_GETFL));
  }
  printf("umask %03o\nfolder %s\nnice %d\n", umask(0), get_current_dir_name(), getpriority(PRIO_PROCESS, 0));
  for (int resource = 0; resource < RLIMIT_NLIMITS; resource++) {
    struct rlimit limit;
    must(getrlimit(resource, &limit));
    printf("limit %d %ld %ld\n", resource, limit.rlim_cur, limit.rlim_max);
  }
  sigset_t blocked, pending;
  sigprocmask(SIG_BLOCK, NULL, &blocked);
  sigpending(&pending);
  for (int signal = 1; signal < NSIG; signal++) {
    struct sigaction action;
    if (!sigaction(signal, NULL, &action) && action.sa_handler == SIG_IGN) printf("ignored %d\n", signal);
    if (sigismember(&blocked, signal)) printf("blocked %d\n", signal);
    if (sigismember(&pending, signal)) printf("pending %d\n", signal);
  }
  printf("alarm %d\ngroup %d\nsession %d\n", alarm(0) > 0, getpgrp(), getsid(0));
  printf("children %s\n", outcome(waitpid(-1, NULL, WNOHANG | __WALL)));
  return 0;
}

// probe odd PROGRAM ARGV0 WORD…: starts PROGRAM in a state that a careless launcher would tidy up.
int run_odd(char **words) {
  static char *variables[] = {"Z=last", "A=1", "A=2", "NO_VALUE", "=empty", "BYTES=\xff\n", "NODE_OPTIONS=--bad", NULL};
  sigset_t blocked;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGUSR1);
  sigaddset(&blocked, SIGRTMAX);
  sigprocmask(SIG_BLOCK, &blocked, NULL);
  raise(SIGUSR1);
  signal(SIGPIPE, SIG_IGN);
  signal(SIGHUP, SIG_IGN);
  signal(SIGCHLD, SIG_IGN);
  alarm(1000);
  umask(0157);
  must(setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 1));
  must(dup2(must(open("/dev/null", O_RDWR | O_APPEND | O_NONBLOCK)), 200));
  must(setrlimit(RLIMIT_NOFILE, &(struct rlimit){77, 300}));
  must(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}));
  close(0);
  return must(execve(words[0], words + 1, variables));
}

// probe status PROGRAM WORD…: prints the wait status, which a shell would blur.
int run_status(char **words) {
  pid_t child = must(fork());
  if (!child) must(execvp(words[0], words));
  return print_status(child);
}

int print_status(pid_t child) {
  int status;
  must(waitpid(child, &status, 0));
  if (WIFSIGNALED(status))
    printf("signal %s\n", sigabbrev_np(WTERMSIG(status)));
  else
    printf("exit %d\n", WEXITSTATUS(status));
  return 0;
}
