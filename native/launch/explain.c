#include "launch/explain.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/procfs.h"
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>

#define NEWER_KERNEL "Use Linux 5.15 or later, built with CONFIG_SECCOMP_FILTER and CONFIG_CROSS_MEMORY_ATTACH"

static const char *const CALLS[] = {
    [STEP_TRACE] = "ptrace",    [STEP_FILTER] = "seccomp",          [STEP_DESCRIPTORS] = "pidfd_getfd",
    [STEP_OPENAT2] = "openat2", [STEP_MEMORY] = "process_vm_readv", [STEP_LANDLOCK] = "Landlock",
};

__attribute__((format(printf, 2, 3))) static struct explanation because(const char *cure, const char *format, ...) {
  struct explanation explanation = {.cure = cure};
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(explanation.cause, sizeof explanation.cause, format, arguments);
  va_end(arguments);
  return explanation;
}

static int yama_scope(void) {
  OWNED_BUFFER scope = {0};
  return buffer_read_file(&scope, AT_FDCWD, "/proc/sys/kernel/yama/ptrace_scope") ? atoi(scope.data) : 0;
}

static long status_number(pid_t pid, const char *name) {
  OWNED_BUFFER status = {0};
  return proc_read(&status, pid, "status") ? proc_field(&status, name, 10) : 0;
}

struct explanation explain(enum step step, int error, pid_t pid) {
  if (step == STEP_PROC)
    return because("Mount it with: mount -t proc proc /proc", "/proc is missing, or belongs to another pid namespace");
  const char *call = CALLS[step];
  long tracer = status_number(pid, "TracerPid");
  if (step == STEP_TRACE && tracer)
    return because("Run it outside strace, gdb or the other tracer",
                   "the program is already being traced, by process %ld, and can have only one tracer", tracer);
  bool attaching = step == STEP_TRACE || step == STEP_DESCRIPTORS || step == STEP_MEMORY;
  if (attaching && yama_scope() == 3)
    return because("Set kernel.yama.ptrace_scope = 1 in /etc/sysctl.d, and reboot",
                   "Yama forbids all use of ptrace (kernel.yama.ptrace_scope is 3)");
  if (attaching && error == EPERM && yama_scope() == 2)
    return because("Run: sudo sysctl kernel.yama.ptrace_scope=1",
                   "Yama keeps ptrace for administrators (kernel.yama.ptrace_scope is 2)");
  if (error == EMFILE || error == ENFILE || error == ENOMEM)
    return because("Raise the limit with ulimit, or free some", "%s ran out of room: %s", call, strerror(error));
  /* The supervisor and the probes inherit the filters of whatever is around us, and not our own. */
  if (status_number(getpid(), "Seccomp") && (error == EPERM || error == EACCES || error == ENOSYS))
    return because("Start the container with a seccomp profile that allows it, as the defaults of Docker and Podman do",
                   "a seccomp filter, probably a container's, refuses %s", call);
  if (error == ENOSYS || error == EINVAL || error == ENOTTY)
    return because(NEWER_KERNEL, "this kernel lacks a feature of %s that ptapp needs", call);
  return because("Check whether SELinux or AppArmor forbids it, and see: ptapp doctor", "%s failed: %s", call,
                 strerror(error));
}

void cannot_start(enum step step, int error, pid_t pid) {
  struct explanation explanation = explain(step, error, pid);
  notice("the sandbox cannot start: %s.", explanation.cause);
  fatal("%s", explanation.cure);
}
