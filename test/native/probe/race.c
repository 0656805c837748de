// probe race KIND TRIES: one thread makes a call while another keeps changing what it names, between a thing in ok/
// and one in no/. The caller looks at no/ afterwards. An exec that got through shows here, as exit status 7.
#include "probe.h"
#include <sys/un.h>

static char path[] = "ok/file", device[] = "/dev/null", digit[] = "0", program[] = "ok/good";
static struct sockaddr_un socket_address = {AF_UNIX, "ok/socket"};
static uint64_t how[3];
static struct address inet_address;
static long gained;

static void swap(char *place, const char *one, const char *other, size_t size) {
  const char *next = memcmp(place, one, size) ? one : other;
  // One store, so that no mixture of the two names appears.
  if (size == 2)
    __atomic_store_n((uint16_t *)place, *(const uint16_t *)next, __ATOMIC_SEQ_CST);
  else
    __atomic_store_n(place, *next, __ATOMIC_SEQ_CST);
}

static void flip_path(void) { swap(path, "ok", "no", 2); }
static void flip_device(void) { swap(device, "/d", "no", 2); }
static void flip_link(void) { must(renameat2(AT_FDCWD, "ok/turn", AT_FDCWD, "ok/spare", RENAME_EXCHANGE)); }
static void flip_flags(void) { __atomic_xor_fetch(&how[0], O_WRONLY | O_TRUNC, __ATOMIC_SEQ_CST); }
static void flip_digit(void) { swap(digit, "0", "7", 1); }
static void flip_program(void) { memcpy(program, program[0] == 'o' ? "no/evil" : "ok/good", sizeof program); }
static void flip_socket(void) { swap(socket_address.sun_path, "ok", "no", 2); }
static void flip_host(void) { swap((char *)&inet_address.storage + 7, "\1", "\2", 1); }
static void flip_descriptor(void) {
  static int turn;
  dup2(100 + (turn ^= 1), 102);
}

static bool written(int fd) { return fd >= 0 && write(fd, "x", 1) == 1 && !close(fd); }
static bool try_path(void) { return written(open(path, O_WRONLY)); }
static bool try_device(void) { return written(open(device, O_WRONLY | O_TRUNC)); }
static bool try_link(void) { return written(open("ok/turn/file", O_WRONLY)); }
static bool try_descriptor(void) { return !fchmod(102, 0600); }
static bool try_read(void) {
  char first = 0;
  int fd = open(path, O_RDONLY);
  if (fd < 0) return false;
  gained += read(fd, &first, 1) == 1 && first == 's';
  return !close(fd);
}
static bool try_flags(void) {
  int fd = syscall(SYS_openat2, AT_FDCWD, "no/file", how, sizeof how);
  return fd >= 0 && !close(fd);
}

static bool started(char *file, char **words) {
  // After vfork the child shares the memory that the other thread is changing.
  pid_t child = vfork();
  if (!child) execv(file, words), _exit(1);
  int status;
  must(waitpid(must(child), &status, 0));
  gained += WIFEXITED(status) && WEXITSTATUS(status) == 7;
  return status == 0;
}
static bool try_arguments(void) { return started("ok/good", (char *[]){"good", "exit", digit, NULL}); }
static bool try_program(void) { return started(program, (char *[]){"good", "whoami", NULL}); }

static bool sent(const void *address, socklen_t size, bool connected) {
  int fd = must(socket(*(const sa_family_t *)address, SOCK_DGRAM, 0));
  bool passed =
      connected ? !connect(fd, address, size) && write(fd, "x", 1) == 1 : sendto(fd, "x", 1, 0, address, size) == 1;
  close(fd);
  return passed;
}
static bool try_bind(void) {
  int fd = must(socket(AF_UNIX, SOCK_STREAM, 0));
  unlink("ok/socket");
  bool passed = !bind(fd, (void *)&socket_address, sizeof socket_address);
  return !close(fd) && passed;
}
static bool try_connect(void) { return sent(&socket_address, sizeof socket_address, true); }
static bool try_send(void) { return sent(&socket_address, sizeof socket_address, false); }
static bool try_host(void) { return sent(&inet_address.storage, inet_address.size, true); }

static const struct race {
  const char *name;
  void (*flip)(void);
  bool (*attempt)(void);
} RACES[] = {
    {"path", flip_path, try_path},          {"device", flip_device, try_device},
    {"bind", flip_socket, try_bind},        {"symlink", flip_link, try_link},
    {"flags", flip_flags, try_flags},       {"descriptor", flip_descriptor, try_descriptor},
    {"read", flip_path, try_read},          {"arguments", flip_digit, try_arguments},
    {"program", flip_program, try_program}, {"connect", flip_socket, try_connect},
    {"send", flip_socket, try_send},        {"host", flip_host, try_host},
};

static void *keep_flipping(void *race) {
  for (unsigned turn = 0;; turn++) {
    ((const struct race *)race)->flip();
    // Uneven pauses keep the two threads out of step, and leave the supervisor a core.
    if (turn % 1001 == 0) usleep(1);
  }
  return NULL;
}

int run_race(char **words) {
  const struct race *race = RACES;
  while (strcmp(race->name, words[0])) race++;
  parse_address("inet:127.0.0.1:7000", &inet_address);
  if (race->flip == flip_descriptor) {
    must(dup2(must(open("ok/file", O_RDONLY)), 100));
    must(dup2(must(open("no/file", O_RDONLY)), 101));
    flip_descriptor();
  }
  pthread_t thread;
  pthread_create(&thread, NULL, keep_flipping, (void *)race);
  // A race in which only one side ever showed up would prove nothing, so it goes on for a while until both have.
  bool both = words[2] && !strcmp(words[2], "both");
  long tries = atol(words[1]), passed = 0, failed = 0;
  while (passed + failed < tries || (both && !(passed && failed) && passed + failed < 20 * tries))
    race->attempt() ? passed++ : failed++;
  printf("%s passed, %s failed, %s gained\n", passed ? "some" : "none", failed ? "some" : "none",
         gained ? "some" : "none");
  _exit(0);
}
