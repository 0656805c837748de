/* The caller's descriptors. */
#include "base/kernel.h"
#include "base/owned.h"
#include "caller/call.h"
#include "inject/channel.h"
#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/syscall.h>

/* One handle for each worker, on the task that it last served, keeps the number of descriptors flat. */
static __thread struct {
  unsigned serial;
  int fd;
  bool of_thread;
} handle = {.fd = -1};

void call_release_thread(void) {
  release_fd(&handle.fd);
  handle.serial = 0;
}

static int copy_by_handle(const struct task *task, int fd) {
  if (handle.serial != task->serial) {
    call_release_thread();
    if (TRY_NEW_FEATURES) handle.fd = syscall(SYS_pidfd_open, task->tid, PIDFD_THREAD);
    handle.of_thread = handle.fd >= 0 || task->tid == task->process->pid;
    if (handle.fd < 0) handle.fd = syscall(SYS_pidfd_open, task->process->pid, 0);
    if (handle.fd < 0) return -errno;
    if (task->gone) return -ESRCH;
    handle.serial = task->serial;
  }
  OWNED_FD copy = or_errno(syscall(SYS_pidfd_getfd, handle.fd, fd, 0));
  /* Before Linux 6.9 only the first thread's descriptors can be had, and another thread may have a table of its own. */
  return handle.of_thread || task_has_file(task, fd, copy) ? take_fd(&copy) : -ESRCH;
}

static bool is_closed(const struct task *task, int fd) {
  struct stat file;
  return task_stat_fd(task, fd, &file) == -ENOENT;
}

int call_getfd(const struct call *call, int fd) {
  AS_SUPERVISOR;
  int copy = run.copies_descriptors ? copy_by_handle(call->task, fd) : -ESRCH;
  /* The tracer looks at paths too. It has no transport, and cannot wait for itself. */
  if (copy != -ESRCH || !call->transport) return copy;
  if (is_closed(call->task, fd)) return -EBADF;
  call->transport->stop_caller((struct call *)call);
  return channel_copy(call->task, fd);
}

int call_getpath(const struct call *call, int fd, int *flags) {
  /* Another thread could change the descriptor between the two looks at it. */
  if (run.copies_descriptors || !call_owns_descriptors(call)) return -ESRCH;
  AS_SUPERVISOR;
  char name[32];
  struct stat link, file;
  snprintf(name, sizeof name, "%d/fd/%d", call->task->tid, fd);
  /* The mode of the link is that of the descriptor. */
  if (fstatat(run.proc, name, &link, AT_SYMLINK_NOFOLLOW) < 0 || !(link.st_mode & (S_IRUSR | S_IWUSR))) return -ESRCH;
  OWNED_FD object = openat(run.proc, name, O_PATH | O_CLOEXEC);
  if (fstat(object, &file) < 0 || !(S_ISREG(file.st_mode) || S_ISDIR(file.st_mode)) || call->task->gone) return -ESRCH;
  *flags = !(link.st_mode & S_IWUSR) ? O_RDONLY : link.st_mode & S_IRUSR ? O_RDWR : O_WRONLY;
  return take_fd(&object);
}

bool call_has_room(const struct call *call) {
  AS_SUPERVISOR;
  struct rlimit limit;
  if (prlimit(call->task->tid, RLIMIT_NOFILE, NULL, &limit) < 0 || limit.rlim_cur > INT_MAX) return true;
  for (int fd = limit.rlim_cur; fd--;) {
    OWNED_FD taken = run.copies_descriptors ? copy_by_handle(call->task, fd) : -ESRCH;
    if (taken == -ESRCH ? is_closed(call->task, fd) : taken < 0) return true;
  }
  return false;
}

bool call_owns_descriptors(const struct call *call) { return task_owns_descriptors(call->task); }
