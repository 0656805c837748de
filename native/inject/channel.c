#include "inject/channel.h"
#include "base/kernel.h"
#include "base/owned.h"
#include "base/rights.h"
#include "inject/stop.h"
#include "tasks/memory.h"
#include <fcntl.h>
#include <sched.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>

/* Just above the usual limit, and above all that select(2) can name. */
#define WANTED_NUMBER 1024
/* Setting the channel up takes two descriptors beside its own. */
#define SETUP_FDS 3
#define SLOT_SIZE 256
#define SLOTS 16
#define MOST_TRIES 16

/* The kernel names a socket with a NUL and five hex digits. */
#define CHOSEN_NAME_SIZE (offsetof(struct sockaddr_un, sun_path) + 6)

/*
 * An address for the arguments of an injected call, in a page that is mapped for the purpose. After vfork two processes
 * share the page, so arguments take turns in it.
 */
static long take_slot(struct task *task) {
  static _Atomic unsigned turn;
  _Atomic uint64_t *page = &task->process->inherited.page;
  if (!*page) {
    long address =
        INJECT(task, SYS_mmap, 0, SLOTS * SLOT_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);
    TRY(address);
    *page = address;
    /* Another thread may have executed a program meanwhile. */
    if (task->gone) *page = 0;
  }
  return *page + turn++ % SLOTS * SLOT_SIZE;
}

static int receive_in(struct task *task, int socket, bool cloexec) {
  struct rights rights;
  long slot = take_slot(task);
  TRY(slot);
  rights_prepare(&rights, (void *)slot, -1);
  TRY(task_write(task, slot, &rights, sizeof rights));
  TRY(INJECT(task, SYS_recvmsg, socket, slot, MSG_DONTWAIT | (cloexec ? MSG_CMSG_CLOEXEC : 0)));
  TRY(task_read(task, slot, &rights, sizeof rights));
  return rights_descriptor(&rights);
}

/*
 * Injected calls are not judged, and other threads can change their memory and descriptors. So none names an address:
 * a bind that is too short to hold one has the kernel choose a name, and we send to that.
 */
static int receive_by_name(struct task *task, int socket, int fd) {
  struct {
    struct sockaddr_un address;
    socklen_t length;
  } name = {{.sun_family = AF_UNIX}, sizeof name.address};
  long slot = take_slot(task);
  TRY(slot);
  TRY(task_write(task, slot, &name, sizeof name));
  TRY(INJECT(task, SYS_bind, socket, slot, sizeof(sa_family_t)));
  TRY(INJECT(task, SYS_getsockname, socket, slot, slot + offsetof(typeof(name), length)));
  TRY(task_read(task, slot, &name, sizeof name));
  if (name.address.sun_path[0] || strspn(name.address.sun_path + 1, "0123456789abcdef") != 5) return -EAGAIN;
  OWNED_FD sender = or_errno(syscall(SYS_socket, AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
  TRY(sender);
  TRY(rights_send(sender, &name.address, CHOSEN_NAME_SIZE, fd));
  return receive_in(task, socket, true);
}

static int give_first(struct task *task, int fd, int least_number) {
  int socket = INJECT(task, SYS_socket, AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC);
  TRY(socket);
  int low = receive_by_name(task, socket, fd);
  INJECT(task, SYS_close, socket);
  TRY(low);
  int high = INJECT(task, SYS_fcntl, low, F_DUPFD_CLOEXEC, least_number);
  if (high < 0) return low;
  INJECT(task, SYS_close, low);
  return high;
}

/* Where the hard limit allows, the channel lies above the soft one, and so takes no number from the program. */
static int give_above_limit(struct task *task, int fd) {
  struct rlimit limit, raised;
  if (prlimit(task->tid, RLIMIT_NOFILE, NULL, &limit) < 0) return give_first(task, fd, WANTED_NUMBER);
  raised = (struct rlimit){limit.rlim_max < WANTED_NUMBER + SETUP_FDS ? limit.rlim_max : WANTED_NUMBER + SETUP_FDS,
                           limit.rlim_max};
  bool raises = raised.rlim_cur > limit.rlim_cur && prlimit(task->tid, RLIMIT_NOFILE, &raised, &limit) == 0;
  int number = give_first(task, fd, limit.rlim_max > WANTED_NUMBER ? WANTED_NUMBER : limit.rlim_max - 1);
  struct rlimit found;
  /* Another thread may have set a limit of its own meanwhile. */
  if (raises && !task->gone && !prlimit(task->tid, RLIMIT_NOFILE, &limit, &found) && found.rlim_cur != raised.rlim_cur)
    prlimit(task->tid, RLIMIT_NOFILE, &found, NULL);
  return number;
}

static bool has_end(const struct task *task, struct channel_end end) {
  struct stat file;
  return end.inode && task_stat_fd(task, end.number, &file) == 0 && S_ISSOCK(file.st_mode) && file.st_ino == end.inode;
}

static long open_channel(struct task *task) {
  struct channel *channel = &task->process->channel;
  unsigned execs = task->process->execs;
  if (channel->fd >= 0 && channel->execs == execs && has_end(task, channel->end)) {
    task->channel_end = channel->end;
    return 0;
  }
  release_fd(&channel->fd);
  /* A parent's, or one that has failed. */
  if (has_end(task, task->channel_end)) INJECT(task, SYS_close, task->channel_end.number);
  int ends[2];
  struct stat file;
  TRY(or_errno(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends)));
  OWNED_FD ours = ends[0];
  OWNED_FD theirs = ends[1];
  TRY(or_errno(fstat(theirs, &file)));
  int number = give_above_limit(task, theirs);
  TRY(number);
  task->channel_end = channel->end = (struct channel_end){number, file.st_ino};
  channel->execs = execs;
  channel->fd = take_fd(&ours);
  return has_end(task, channel->end) ? 0 : -EAGAIN;
}

static int give(struct task *task, int fd, bool cloexec) {
  struct channel *channel = &task->process->channel;
  TRY(rights_send(channel->fd, NULL, 0, fd));
  return receive_in(task, channel->end.number, cloexec);
}

static int copy_from(struct task *sender, int fd) {
  struct channel *channel = &sender->process->channel;
  struct rights rights;
  if (!has_end(sender, channel->end)) return -EAGAIN;
  long slot = take_slot(sender);
  TRY(slot);
  rights_prepare(&rights, (void *)slot, fd);
  TRY(task_write(sender, slot, &rights, sizeof rights));
  TRY(INJECT(sender, SYS_sendmsg, channel->end.number, slot, MSG_DONTWAIT | MSG_NOSIGNAL));
  OWNED_FD copy = rights_receive(channel->fd, MSG_DONTWAIT);
  TRY(copy);
  /* The program can write to the channel too, and a handler may let a call go on for what the copy is. */
  return task_has_file(sender, fd, copy) ? take_fd(&copy) : -EAGAIN;
}

/*
 * The channel ignores the address in a message. But if another thread put a datagram socket under its number, the
 * injected send could reach any address. So a thread with a descriptor table of its own makes it, and then ends.
 */
static int copy(struct task *task, int fd, bool cloexec) {
  (void)cloexec;
  if (task_owns_descriptors(task)) return copy_from(task, fd);
  long tid = INJECT(task, SYS_clone, CLONE_VM | CLONE_FS | CLONE_SIGHAND | CLONE_THREAD);
  TRY(tid == -ERESTARTNOINTR ? -EAGAIN : tid);
  OWNED_TASK sender = task_take(tid);
  if (!sender || sender->process != task->process) return -ESRCH;
  int copied = copy_from(sender, fd);
  INJECT(sender, SYS_exit, 0);
  return copied;
}

/* Another thread may close the channel at any moment. A transfer that fails may leave its message behind. */
static int transfer(struct task *task, int (*move)(struct task *task, int fd, bool cloexec), int fd, bool cloexec) {
  AS_SUPERVISOR;
  struct channel *channel = &task->process->channel;
  LOCKED(&channel->mutex);
  int result = -EAGAIN;
  for (int tries = 0; tries < MOST_TRIES; tries++) {
    result = open_channel(task);
    bool opened = !result;
    if (opened) result = move(task, fd, cloexec);
    if (result >= 0 || result == -EMFILE || result == -ESRCH) break;
    if (opened && move == copy && result == -EBADF) break;
    if (result == -EFAULT) task->process->inherited.page = 0;
    release_fd(&channel->fd);
  }
  return result;
}

int channel_give(struct task *task, int fd, bool cloexec) { return transfer(task, give, fd, cloexec); }

int channel_copy(struct task *task, int fd) { return transfer(task, copy, fd, true); }
