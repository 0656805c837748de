// probe host NAME[+NAME…] PROGRAM WORD…: starts PROGRAM under the restrictions of other hosts.
//   docker, podman   their default seccomp profiles and capabilities
//   docker-ptrace    Docker with --cap-add SYS_PTRACE
//   wsl              a listener that is already held, for bind, listen and one ioctl, as with WSL2's mirrored
//   networking listener         one that is held for every call that can change a file, start a program or reach an
//   address old              no WAIT_KILLABLE_RECV, as before Linux 5.19
// Both listeners let every call go on.
#include "probe.h"
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <linux/sockios.h>
#include <sched.h>
#include <stddef.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>

#define WAIT_KILLABLE_RECV (1 << 5)
#define FAIL(error) (SECCOMP_RET_ERRNO | (error))
#define BIT(name) (1ULL << CAP_##name)
// The newest call that the profiles name. The runtimes give ENOSYS for higher numbers.
#define NEWEST_CALL 466

// What neither profile allows with the default capabilities.
static const char BOTH_REFUSE[] =
    "acct bpf clock_settime delete_module fanotify_init finit_module init_module ioperm iopl kexec_file_load "
    "kexec_load "
    "lookup_dcookie migrate_pages move_pages nfsservctl open_by_handle_at perf_event_open query_module quotactl "
    "setdomainname sethostname settimeofday swapoff swapon sysfs uselib userfaultfd ustat vhangup";
// Docker gives EPERM for these, and Podman ENOSYS.
static const char NEITHER_NAMES[] = "add_key request_key io_uring_setup io_uring_enter io_uring_register quotactl_fd";
static const char DOCKER_REFUSES[] =
    "fsconfig fsmount fsopen fspick get_mempolicy keyctl mbind mount mount_setattr "
    "move_mount open_tree pivot_root reboot set_mempolicy setns syslog umount2 unshare";
static const char CHANGING[] = "open openat openat2 creat mkdir mkdirat mknodat unlink unlinkat rename renameat2 chmod "
                               "fchmod fchmodat fchownat setxattr execve execveat connect sendto sendmsg umask setuid";

static const uint64_t PODMAN_CAPABILITIES = BIT(CHOWN) | BIT(DAC_OVERRIDE) | BIT(FOWNER) | BIT(FSETID) | BIT(KILL) |
                                            BIT(NET_BIND_SERVICE) | BIT(SETFCAP) | BIT(SETGID) | BIT(SETPCAP) |
                                            BIT(SETUID) | BIT(SYS_CHROOT);
static const uint64_t DOCKER_CAPABILITIES = PODMAN_CAPABILITIES | BIT(AUDIT_WRITE) | BIT(MKNOD) | BIT(NET_RAW);

static struct sock_filter program[BPF_MAXINSNS];
static unsigned short length;

static void add(unsigned short code, unsigned operand, int if_true, int if_false) {
  program[length++] = (struct sock_filter){code, if_true, if_false, operand};
}

static void on_number(int test, long number, unsigned action) {
  add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr), 0, 0);
  add(BPF_JMP | test, number, 0, 1);
  add(BPF_RET, action, 0, 0);
}

static void on_argument(long number, int argument, int test, unsigned value, unsigned action) {
  add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr), 0, 0);
  add(BPF_JMP | BPF_JEQ, number, 0, 3);
  add(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[argument]), 0, 0);
  add(BPF_JMP | test, value, 0, 1);
  add(BPF_RET, action, 0, 0);
}

static void on_calls(const char *names, unsigned action) {
  for (char *rest = strdupa(names), *name; (name = strsep(&rest, " "));)
    if (find_call(name) >= 0) on_number(BPF_JEQ, find_call(name), action);
}

// Root needs no promise to gain no privileges, and a container does not make one.
static int install(unsigned flags) {
  add(BPF_RET, SECCOMP_RET_ALLOW, 0, 0);
  if (geteuid()) must(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
  struct sock_fprog filter = {length, program};
  length = 0;
  return must(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags | SECCOMP_FILTER_FLAG_SPEC_ALLOW, &filter));
}

// Root gets just these at its next exec.
static void contain(uint64_t capabilities) {
  on_calls(BOTH_REFUSE, FAIL(EPERM));
  if (!(capabilities & BIT(SYS_PTRACE))) on_calls("kcmp process_madvise", FAIL(EPERM));
  on_number(BPF_JGT, NEWEST_CALL, FAIL(ENOSYS));
  install(0);
  for (int number = 0; !geteuid() && number < 64; number++)
    if (!(capabilities >> number & 1)) prctl(PR_CAPBSET_DROP, number, 0, 0, 0);
}

static void be_docker(uint64_t added) {
  const unsigned namespaces =
      CLONE_NEWNS | CLONE_NEWUTS | CLONE_NEWIPC | CLONE_NEWUSER | CLONE_NEWPID | CLONE_NEWNET | CLONE_NEWCGROUP;
  on_calls(DOCKER_REFUSES, FAIL(EPERM));
  on_calls(NEITHER_NAMES, FAIL(EPERM));
  on_calls("clone3", FAIL(ENOSYS));
  if (!added) on_calls("pidfd_getfd", FAIL(EPERM));
  on_argument(SYS_clone, 0, BPF_JSET, namespaces, FAIL(EPERM));
  on_argument(SYS_socket, 0, BPF_JEQ, AF_ALG, FAIL(EPERM));
  on_argument(SYS_socket, 0, BPF_JEQ, AF_VSOCK, FAIL(EPERM));
  contain(DOCKER_CAPABILITIES | added);
}

static void be_podman(void) {
  on_calls(NEITHER_NAMES, FAIL(ENOSYS));
  on_calls("vmsplice io_pgetevents", FAIL(EPERM));
  contain(PODMAN_CAPABILITIES);
}

__attribute__((noreturn)) static void let_all_go_on(int listener) {
  for (struct pollfd ready = {listener, POLLIN, 0}; poll(&ready, 1, -1) > 0 && ready.revents & POLLIN;) {
    struct seccomp_notif call = {0};
    if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &call) < 0) continue;
    ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND,
          &(struct seccomp_notif_resp){.id = call.id, .flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE});
  }
  _exit(0);
}

// The holder is outside the filter, is no child of the program, and ends when nothing is under the filter any more.
static void hold_listener(bool widely) {
  int ends[2], listener;
  pid_t self = getpid();
  must(socketpair(AF_UNIX, SOCK_STREAM, 0, ends));
  pid_t between = must(fork());
  if (!between) {
    if (must(fork())) _exit(0);
    pid_t holder = must(setsid());
    close(ends[0]);
    must(write(ends[1], &holder, sizeof holder));
    if (read(ends[1], &listener, sizeof listener) <= 0) _exit(0);
    must(dup2(must(syscall(SYS_pidfd_getfd, must(syscall(SYS_pidfd_open, self, 0)), listener, 0)), 0));
    must(syscall(SYS_close_range, 1, ~0U, 0));
    let_all_go_on(0);
  }
  pid_t holder;
  close(ends[1]);
  must(waitpid(between, NULL, 0));
  must(read(ends[0], &holder, sizeof holder));
  prctl(PR_SET_PTRACER, holder, 0, 0, 0);
  on_calls("bind listen", SECCOMP_RET_USER_NOTIF);
  on_argument(SYS_ioctl, 1, BPF_JEQ, SIOCSIFFLAGS, SECCOMP_RET_USER_NOTIF);
  if (widely) on_calls(CHANGING, SECCOMP_RET_USER_NOTIF);
  listener = install(SECCOMP_FILTER_FLAG_NEW_LISTENER);
  must(write(ends[0], &listener, sizeof listener));
  must(read(ends[0], &holder, sizeof holder));
  close(ends[0]);
  close(listener);
}

static void be_old(void) {
  on_argument(SYS_seccomp, 1, BPF_JSET, WAIT_KILLABLE_RECV, FAIL(EINVAL));
  install(0);
}

int run_host(char **words) {
  for (char *rest = words[0], *name; (name = strsep(&rest, "+"));) {
    if (!strcmp(name, "docker") || !strcmp(name, "docker-ptrace"))
      be_docker(name[strlen("docker")] ? BIT(SYS_PTRACE) : 0);
    else if (!strcmp(name, "podman"))
      be_podman();
    else if (!strcmp(name, "wsl") || !strcmp(name, "listener"))
      hold_listener(!strcmp(name, "listener"));
    else if (!strcmp(name, "old"))
      be_old();
    else if (strcmp(name, "plain"))
      return fprintf(stderr, "probe: unknown host %s\n", name), 99;
  }
  return must(execvp(words[1], words + 1));
}
