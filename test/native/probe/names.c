// Names of calls and constants, from the C library's headers for the target.
#include "probe.h"
#include <linux/seccomp.h>
#include <netinet/in.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/resource.h>

struct name {
  const char *text;
  long value;
};

// clang-format off
static const struct name CALLS[] = {
#include "call-names.h"
    // Newer than Debian 12's headers, and alike on every architecture.
    {"fchmodat2", 452}, {"setxattrat", 463}, {"removexattrat", 466}, {"open_tree_attr", 467}, {"file_setattr", 469},
};

#define NAMED(constant) {#constant, constant}
static const struct name CONSTANTS[] = {
    NAMED(O_RDONLY), NAMED(O_WRONLY), NAMED(O_RDWR), NAMED(O_CREAT), NAMED(O_EXCL), NAMED(O_TRUNC), NAMED(O_APPEND),
    NAMED(O_TMPFILE), NAMED(O_PATH), NAMED(O_NOFOLLOW), NAMED(O_DIRECTORY), NAMED(O_CLOEXEC), NAMED(O_NONBLOCK),
    NAMED(O_NOCTTY), NAMED(O_ASYNC), NAMED(F_GETFD), NAMED(F_GETFL), NAMED(F_SETFL), NAMED(F_SETOWN), NAMED(F_SETSIG),
    NAMED(AT_FDCWD), NAMED(AT_EMPTY_PATH), NAMED(AT_REMOVEDIR), NAMED(AT_SYMLINK_FOLLOW), NAMED(AT_SYMLINK_NOFOLLOW),
    NAMED(RENAME_EXCHANGE), NAMED(RENAME_NOREPLACE), NAMED(S_IFIFO), NAMED(S_IFREG), NAMED(S_IFCHR),
    NAMED(AF_UNIX), NAMED(AF_INET), NAMED(AF_INET6), NAMED(AF_PACKET), NAMED(AF_NETLINK), NAMED(SOCK_STREAM),
    NAMED(SOCK_DGRAM), NAMED(SOCK_SEQPACKET), NAMED(SOCK_RAW), NAMED(SOCK_NONBLOCK), NAMED(SOL_SOCKET),
    NAMED(SO_SNDTIMEO), NAMED(MSG_FASTOPEN), NAMED(MSG_DONTWAIT), NAMED(IPPROTO_UDP),
    NAMED(CLONE_NEWNS), NAMED(CLONE_NEWUSER), NAMED(CLONE_NEWPID), NAMED(CLONE_NEWNET), NAMED(CLONE_NEWIPC),
    NAMED(CLONE_NEWUTS), NAMED(CLONE_NEWCGROUP), NAMED(CLONE_NEWTIME), NAMED(CLONE_UNTRACED), NAMED(CLONE_FILES),
    NAMED(CLONE_FS), NAMED(SIGCHLD), NAMED(SIGSTOP), NAMED(SIGTSTP), NAMED(SIGKILL), NAMED(SIGTERM), NAMED(SIGCONT),
    NAMED(PR_SET_DUMPABLE), NAMED(PR_GET_DUMPABLE), NAMED(PR_SET_NAME), NAMED(PR_SET_NO_NEW_PRIVS),
    NAMED(PTRACE_TRACEME), NAMED(PTRACE_SEIZE), NAMED(PTRACE_ATTACH), NAMED(RLIMIT_NOFILE), NAMED(RLIMIT_FSIZE),
    NAMED(SECCOMP_SET_MODE_FILTER), NAMED(SECCOMP_FILTER_FLAG_NEW_LISTENER),
    NAMED(TIOCSTI), NAMED(TIOCLINUX), NAMED(FIONREAD), NAMED(PROT_READ), NAMED(PROT_WRITE), NAMED(MAP_SHARED),
    {"FS_IOC_SETFLAGS", 0x40086602}, {"FS_IOC_FSSETXATTR", 0x401c5820}, {"FS_NODUMP_FL", 0x40},
    {"FS_XFLAG_NODUMP", 0x80}, {"RESOLVE_NO_MAGICLINKS", 2}, {"RESOLVE_NO_SYMLINKS", 4}, {"RESOLVE_BENEATH", 8},
    {"RESOLVE_IN_ROOT", 16},
};
// clang-format on

static long look_up(const struct name *names, size_t count, const char *text) {
  char *end;
  long number = text[0] == '-' ? strtol(text, &end, 0) : (long)strtoul(text, &end, 0);
  if (end != text && !*end) return number;
  for (size_t i = 0; i < count; i++)
    if (!strcmp(names[i].text, text)) return names[i].value;
  fprintf(stderr, "probe: unknown name %s\n", text);
  exit(99);
}

long find_call(const char *name) {
  for (size_t i = 0; i < COUNT(CALLS); i++)
    if (!strcmp(CALLS[i].text, name)) return CALLS[i].value;
  return -1;
}

long call_number(const char *name) { return look_up(CALLS, COUNT(CALLS), name); }

// Joins numbers and constants that are written with "+" between them.
long evaluate(const char *sum) {
  long value = 0;
  char *rest = strdupa(sum);
  for (char *term; (term = strsep(&rest, "+"));) value |= look_up(CONSTANTS, COUNT(CONSTANTS), term);
  return value;
}
