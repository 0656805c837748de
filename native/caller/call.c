#include "caller/call.h"
#include "base/owned.h"
#include "tasks/memory.h"
#include <fcntl.h>
#include <stddef.h>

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

long call_read(const struct call *call, uint64_t address, void *into, size_t length) {
  return task_read(call->task, address, into, length);
}

long call_write(const struct call *call, uint64_t address, const void *data, size_t length) {
  return task_write(call->task, address, data, length);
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

void call_lock(const struct call *call) {
  if (call->exclusive)
    pthread_rwlock_wrlock(&run.lock);
  else
    pthread_rwlock_rdlock(&run.lock);
}

void call_unlock(void) { pthread_rwlock_unlock(&run.lock); }
