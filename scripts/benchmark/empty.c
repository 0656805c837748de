/*
 * empty FILTER COMMAND…: a supervisor that lets every call of ptapp's filter go on, without a look at it.
 * It is no sandbox. It shows what the kernel's round trips alone cost.
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define SET_FLAGS SECCOMP_IOW(4, __u64)
#define SYNC_WAKE_UP 1

static int ends[2];

/* This thread starts before the filter is there, and so stays outside it. */
static void *serve(void *unused) {
  int listener;
  if (read(ends[0], &listener, sizeof listener) != sizeof listener) err(125, "read");
  ioctl(listener, SET_FLAGS, SYNC_WAKE_UP);
  for (;;) {
    struct seccomp_notif call = {0};
    if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &call) < 0 && errno != ENOENT) err(125, "receive");
    struct seccomp_notif_resp reply = {.id = call.id, .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE};
    ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &reply);
  }
  return unused;
}

static int install_filter(const char *path) {
  static struct sock_filter code[BPF_MAXINSNS];
  ssize_t size = read(open(path, O_RDONLY | O_CLOEXEC), code, sizeof code);
  if (size <= 0) err(125, "%s", path);
  struct sock_fprog filter = {size / sizeof *code, code};
  /* There is no tracer here. */
  for (int i = 0; i < filter.len; i++)
    if (code[i].code == (BPF_RET | BPF_K) && code[i].k == SECCOMP_RET_TRACE) code[i].k = SECCOMP_RET_ALLOW;
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  unsigned flags = SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_SPEC_ALLOW;
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &filter);
}

int main(int argc, char **argv) {
  pthread_t thread;
  if (argc < 3) errx(2, "usage: empty FILTER COMMAND...");
  if (pipe2(ends, O_CLOEXEC) < 0 || pthread_create(&thread, NULL, serve, NULL)) errx(125, "cannot start");
  int listener = install_filter(argv[1]), status;
  if (listener < 0 || write(ends[1], &listener, sizeof listener) < 0) err(125, "seccomp");
  pid_t child = fork();
  if (!child) {
    execvp(argv[2], argv + 2);
    err(127, "%s", argv[2]);
  }
  if (child < 0 || waitpid(child, &status, 0) < 0) err(125, "fork");
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
