#include "tasks/memory.h"
#include "base/message.h"
#include "base/owned.h"
#include <sys/syscall.h>
#include <sys/uio.h>

static long refuse(const struct task *task) {
  static _Atomic bool said;
  if (!atomic_exchange(&said, true))
    notice("the calls of process %d cannot be read, and so are refused. If it has changed its user in a container, "
           "run ptapp as that user, or start the container with --cap-add SYS_PTRACE",
           task->tid);
  return -EPERM;
}

static long transfer(const struct task *task, long number, uint64_t address, void *data, size_t length) {
  if (!length) return 0;
  AS_SUPERVISOR;
  struct iovec ours = {data, length}, theirs = {(void *)address, length};
  long done = task->gone ? -1 : syscall(number, task->tid, &ours, 1, &theirs, 1, 0);
  /* The tracer marks a task gone before its id can be reused, so what was read is that task's. */
  if (task->gone) return -ESRCH;
  return done == (long)length ? 0 : done < 0 && errno == EPERM ? refuse(task) : -EFAULT;
}

long task_read(const struct task *task, uint64_t address, void *into, size_t length) {
  return transfer(task, SYS_process_vm_readv, address, into, length);
}

long task_write(const struct task *task, uint64_t address, const void *data, size_t length) {
  return transfer(task, SYS_process_vm_writev, address, (void *)data, length);
}
