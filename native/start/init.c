#include "start/init.h"
#include "base/message.h"
#include <signal.h>
#include <stdbool.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* The terminal, and the program itself, signal the whole group. A sender outside the container has no pid here. */
static bool is_for_us_alone(const siginfo_t *signal) {
  return signal->si_code <= SI_USER && (!signal->si_pid || getpgid(signal->si_pid) != getpgrp());
}

__attribute__((noreturn)) static void be_init(pid_t program, const sigset_t *signals) {
  syscall(SYS_close_range, 0, ~0U, 0);
  for (siginfo_t signal;;) {
    int status;
    for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG | __WALL)) > 0;)
      if (ended == program) _exit(WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
    if (sigwaitinfo(signals, &signal) > 0 && is_for_us_alone(&signal)) kill(program, signal.si_signo);
  }
}

void init_leave_behind(void) {
  if (getpid() != 1) return;
  sigset_t all, mask;
  struct sigaction on_child;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &mask);
  sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &on_child);
  pid_t program = fork();
  if (program < 0) fatal("the sandbox cannot start: %m");
  if (program) be_init(program, &all);
  sigaction(SIGCHLD, &on_child, NULL);
  sigprocmask(SIG_SETMASK, &mask, NULL);
}
