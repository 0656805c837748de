// Many calls, under pressure.
#include "probe.h"
#include <sched.h>
#include <sys/time.h>

static volatile sig_atomic_t ticks;
static void tick(int signal) { ticks = signal; }

static void *stay_busy(void *unused) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, NULL);
  for (;;) close(open("busy", O_WRONLY | O_CREAT, 0644));
  return unused;
}

// probe storm FILES MICROSECONDS: makes files with O_EXCL among busy threads, under a timer without SA_RESTART.
int run_storm(char **words) {
  pthread_t thread;
  for (int i = 0; i < 3; i++) pthread_create(&thread, NULL, stay_busy, NULL);
  must(sigaction(SIGALRM, &(struct sigaction){.sa_handler = tick}, NULL));
  struct timeval period = {0, atoi(words[1])};
  must(setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL));
  int made = 0;
  for (; made < atoi(words[0]); made++) {
    char name[32];
    snprintf(name, sizeof name, "file%d", made);
    close(must(open(name, O_WRONLY | O_CREAT | O_EXCL, 0644)));
    must(mkdir("made", 0755));
    must(rmdir("made"));
  }
  must(setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL));
  printf("%d made, %s\n", made, ticks ? "timer fired" : "no timer");
  _exit(0);
}

static void churn(int rounds, int children) {
  for (int i = 0; i < rounds; i++) {
    close(must(open("file", O_WRONLY | O_CREAT, 0644)));
    must(rename("file", "other"));
    must(unlink("other"));
    must(mkdir("made", 0755));
    must(rmdir("made"));
  }
  for (int i = 0; i < children; i++) {
    pid_t child = must(fork());
    if (!child) {
      must(chmod(".", 0755));
      must(execl("/proc/self/exe", "probe", "exit", "0", NULL));
    }
    must(waitpid(child, NULL, 0));
  }
}

// probe churn OPERATIONS CHILDREN: a tenth of the work to warm up, then all of it. After each part it prints a line
// and waits for one, so that the supervisor can be measured from outside.
int run_churn(char **words) {
  for (int share = 10; share; share /= 10) {
    churn(atoi(words[0]) / 5 / share, atoi(words[1]) / share);
    printf("%d\n", getpid());
    getchar();
  }
  return 0;
}

static cpu_set_t first_cores;
static _Atomic int changes, looks;
static _Atomic bool finished;

static void look_at_cores(pid_t tid) {
  cpu_set_t cores;
  must(sched_getaffinity(tid, sizeof cores, &cores));
  changes += !CPU_EQUAL(&cores, &first_cores);
}

static void *watch_cores(void *unused) {
  for (; !finished; looks++) look_at_cores(getpid());
  return unused;
}

static void open_often(int count) {
  for (int i = 0; i < count; i++) {
    close(must(open("file", O_WRONLY, 0)));
    look_at_cores(0);
  }
}

// probe cores OPENS: counts how often the cores of a thread that opens files seem changed, to itself and then to
// another.
int run_cores(char **words) {
  pthread_t thread;
  must(sched_getaffinity(0, sizeof first_cores, &first_cores));
  open_often(atoi(words[0]));
  pthread_create(&thread, NULL, watch_cores, NULL);
  while (!looks) open_often(1);
  open_often(atoi(words[0]));
  finished = true;
  pthread_join(thread, NULL);
  printf("%d changes\n", changes);
  return 0;
}
