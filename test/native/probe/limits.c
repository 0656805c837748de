// Calls that are interrupted, or that wait, in numbers.
#include "probe.h"
#include <semaphore.h>
#include <sys/time.h>

static void tick(int signal) { (void)signal; }

static void *keep_calling(void *unused) {
  for (;;) rmdir("missing");
  return unused;
}

// probe twice ROUNDS MICROSECONDS: makes one folder twice from the same place in the code, under a timer that other
// threads take too. Counts the second calls that succeeded.
int run_twice(char **words) {
  pthread_t thread;
  for (int i = 0; i < 2; i++) pthread_create(&thread, NULL, keep_calling, NULL);
  must(sigaction(SIGALRM, &(struct sigaction){.sa_handler = tick, .sa_flags = SA_RESTART}, NULL));
  struct timeval period = {0, atoi(words[1])};
  must(setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL));
  int wrong = 0;
  for (int round = atoi(words[0]); round--; rmdir("lock"))
    for (volatile int again = 0; again < 2; again++) {
      long result = syscall(SYS_mkdirat, AT_FDCWD, "lock", 0777, 0, 0, 0);
      wrong += again && !result;
    }
  printf("%d made twice\n", wrong);
  _exit(0);
}

static struct address address;
static sem_t finished;
static _Atomic int connected;

static void *connect_once(void *unused) {
  int fd = must(socket(AF_UNIX, SOCK_STREAM, 0));
  if (connect(fd, (void *)&address.storage, address.size))
    printf("%s\n", outcome(-1));
  else
    connected++;
  close(fd);
  sem_post(&finished);
  return unused;
}

// probe crowd COUNT ADDRESS: has COUNT threads connect to a socket of its own that has room for one. Prints its pid,
// waits for a line, and then accepts them all.
int run_crowd(char **words) {
  int count = atoi(words[0]), server = must(socket(AF_UNIX, SOCK_STREAM, 0));
  parse_address(words[1], &address);
  must(bind(server, (void *)&address.storage, address.size));
  must(listen(server, 0));
  sem_init(&finished, 0, 0);
  pthread_t thread;
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 256 << 10);
  for (int i = 0; i < count; i++) must((errno = pthread_create(&thread, &small, connect_once, NULL)) ? -1 : 0);
  printf("%d\n", getpid());
  getchar();
  for (int i = 0; i < count; i++) close(must(accept(server, NULL, NULL)));
  for (int i = 0; i < count; i++) sem_wait(&finished);
  printf("%d connected\n", connected);
  _exit(0);
}
