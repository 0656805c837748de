// probe enter UID SECONDS ETC|- PROGRAM WORD…: runs one scenario as UID, in a new session, under a time limit.
// With ETC it also gets its own processes, network, /run, and the name service files from that folder.
#include "probe.h"
#include <grp.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>

static void put(const char *path, const char *format, int number) {
  int fd = must(open(path, O_WRONLY));
  must(dprintf(fd, format, number, number));
  close(fd);
}

static void make_namespaces(void) {
  uid_t user = geteuid();
  gid_t group = getegid();
  if (unshare(CLONE_NEWNS | CLONE_NEWNET | CLONE_NEWPID | (user ? CLONE_NEWUSER : 0))) exit(77);
  if (!user) return;
  int fd = open("/proc/self/setgroups", O_WRONLY);
  if (write(fd, "deny", 4) < 0) exit(77);
  close(fd);
  put("/proc/self/uid_map", "%d %d 1", user);
  put("/proc/self/gid_map", "%d %d 1", group);
}

// Makes a file and the folders above it.
static void make_file(char *path) {
  for (char *slash = path; (slash = strchr(slash + 1, '/'));) mkdir(strndupa(path, slash - path), 0755);
  close(must(creat(path, 0644)));
}

static void furnish(const char *etc) {
  if (mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) || mount("proc", "/proc", "proc", 0, NULL)) exit(77);
  // On many systems this is a link into /run, which is about to be empty.
  char *resolver = realpath("/etc/resolv.conf", NULL);
  must(mount("tmpfs", "/run", "tmpfs", 0, "mode=0777"));
  if (resolver && after(resolver, "/run/")) make_file(resolver);
  static const char *const FILES[] = {"resolv.conf", "hosts", "nsswitch.conf"};
  for (size_t i = 0; i < COUNT(FILES); i++) {
    char from[PATH_MAX], to[32];
    snprintf(from, sizeof from, "%s/%s", etc, FILES[i]);
    snprintf(to, sizeof to, "/etc/%s", FILES[i]);
    if (mount(from, to, NULL, MS_BIND, NULL)) exit(77);
  }
  int fd = must(socket(AF_INET, SOCK_DGRAM, 0));
  must(ioctl(fd, SIOCSIFFLAGS, &(struct ifreq){.ifr_name = "lo", .ifr_flags = IFF_UP}));
  close(fd);
  put("/proc/sys/net/ipv4/ip_unprivileged_port_start", "%d", 0);
}

static pid_t child;
static void time_is_up(int signal) {
  (void)signal;
  kill(-child, SIGKILL);
  _exit(124);
}

static int wait_for(pid_t pid) {
  int status;
  while (must(wait(&status)) != pid) {
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int run_enter(char **words) {
  uid_t user = atoi(words[0]);
  bool isolated = strcmp(words[2], "-");
  if (isolated) make_namespaces();
  if ((child = must(fork()))) {
    signal(SIGALRM, time_is_up);
    signal(SIGTERM, time_is_up);
    signal(SIGINT, time_is_up);
    alarm(atoi(words[1]));
    int status = wait_for(child);
    kill(-child, SIGKILL);
    return status;
  }
  must(setsid());
  if (isolated) {
    furnish(words[2]);
    // This is process 1 now. It reaps orphans, and whatever is left dies with it.
    pid_t scenario = must(fork());
    if (scenario) return wait_for(scenario);
  }
  for (int number = 1; number < NSIG; number++) signal(number, SIG_DFL);
  if (user != geteuid()) {
    must(setgroups(1, &(gid_t){user - 1}));
    must(setgid(user));
    must(setuid(user));
  }
  return must(execvp(words[3], words + 3));
}
