#include "caller/call.h"
#include "base/kernel.h"
#include "base/owned.h"
#include <fcntl.h>
#include <linux/kcmp.h>
#include <stddef.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/uio.h>

/* The smallest page size. A read never crosses such a boundary before it has to. */
#define PAGE 4096

void call_init(struct call *call, struct task *task) {
  memset(call, 0, offsetof(struct call, paths));
  call->task = task;
  call->process = task->process;
  call->profile = task->process->inherited.profile;
  call->folders[0] = call->folders[1] = AT_FDCWD;
  call->returned_fd = -1;
  *call->paths[0] = *call->paths[1] = 0;
}

void call_free(struct call *call) {
  release_fd(&call->returned_fd);
  buffer_free(&call->question);
  buffer_free(&call->details);
  buffer_free(&call->log);
}

static long decode_path(struct call *call, int index, uint64_t address) {
  long length = call_read_text(call, address, call->paths[index], PATH_MAX);
  if (length < 0) *call->paths[index] = 0;
  return length;
}

long call_decode(struct call *call) {
  call->flags = call->row->implied_flags;
  for (int i = 0, values = 0; call->row->roles[i]; i++) {
    uint64_t argument = call->arguments[i];
    switch (call->row->roles[i]) {
    case 'd': call->folders[0] = argument; break;
    case 'D': call->folders[1] = argument; break;
    case 'f': call->flags |= argument; break;
    case 'F': call->descriptor = argument, call->by_descriptor = true; break;
    case '.': call->values[values++] = argument; break;
    case 'P': TRY(decode_path(call, 1, argument)); break;
    default:
      call->null_path = call->row->roles[i] == 'q' && !argument;
      if (!call->null_path) TRY(decode_path(call, 0, argument));
    }
  }
  return 0;
}

static long transfer(const struct call *call, long number, uint64_t address, void *data, size_t length) {
  if (!length) return 0;
  AS_SUPERVISOR;
  struct iovec ours = {data, length}, theirs = {(void *)address, length};
  long done = call->task->gone ? -1 : syscall(number, call->task->tid, &ours, 1, &theirs, 1, 0);
  /* The tracer marks a task gone before its id can be reused, so what was read is the caller's. */
  if (call->task->gone) return -ESRCH;
  return done == (long)length ? 0 : done < 0 && errno == EPERM ? -EPERM : -EFAULT;
}

long call_read(const struct call *call, uint64_t address, void *into, size_t length) {
  return transfer(call, SYS_process_vm_readv, address, into, length);
}

long call_write(const struct call *call, uint64_t address, const void *data, size_t length) {
  return transfer(call, SYS_process_vm_writev, address, (void *)data, length);
}

long call_read_text(const struct call *call, uint64_t address, char *into, size_t size) {
  for (size_t done = 0; done < size;) {
    size_t length = PAGE - (address + done) % PAGE, most = done ? size - done : size < 256 ? size : 256;
    if (length > most) length = most;
    TRY(call_read(call, address + done, into + done, length));
    char *end = memchr(into + done, 0, length);
    if (end) return end - into;
    done += length;
  }
  return -ENAMETOOLONG;
}

long call_read_extensible(const struct call *call, uint64_t address, uint64_t size, void *into, size_t known) {
  char whole[PAGE];
  if (size < known) return -EINVAL;
  if (size > sizeof whole) return -E2BIG;
  TRY(call_read(call, address, whole, size));
  for (size_t i = known; i < size; i++)
    if (whole[i]) return -E2BIG;
  memcpy(into, whole, known);
  return 0;
}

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

int call_getfd(const struct call *call, int fd) {
  AS_SUPERVISOR;
  if (handle.serial != call->task->serial) {
    call_release_thread();
    if (TRY_NEW_FEATURES) handle.fd = syscall(SYS_pidfd_open, call->task->tid, PIDFD_THREAD);
    handle.of_thread = handle.fd >= 0 || call->task->tid == call->process->pid;
    if (handle.fd < 0) handle.fd = syscall(SYS_pidfd_open, call->process->pid, 0);
    if (handle.fd < 0 || call->task->gone) return -ESRCH;
    handle.serial = call->task->serial;
  }
  /* Before Linux 6.9 only the first thread's descriptors can be had, and another thread may have a table of its own. */
  if (!handle.of_thread && syscall(SYS_kcmp, call->task->tid, call->process->pid, KCMP_FILES, 0, 0) > 0) return -ESRCH;
  return or_errno(syscall(SYS_pidfd_getfd, handle.fd, fd, 0));
}

bool call_has_room(const struct call *call) {
  AS_SUPERVISOR;
  struct rlimit limit;
  if (prlimit(call->task->tid, RLIMIT_NOFILE, NULL, &limit) < 0 || limit.rlim_cur > INT_MAX) return true;
  for (int fd = limit.rlim_cur; fd--;) {
    OWNED_FD taken = call_getfd(call, fd);
    if (taken < 0) return true;
  }
  return false;
}

bool call_owns_descriptors(const struct call *call) { return call->process->threads == 1 && !run.shared_descriptors; }

void call_lock(const struct call *call) {
  if (call->exclusive)
    pthread_rwlock_wrlock(&run.lock);
  else
    pthread_rwlock_rdlock(&run.lock);
}

void call_unlock(void) { pthread_rwlock_unlock(&run.lock); }
