#include "undo/marks.h"
#include "base/clock.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "tasks/tasks.h"
#include "threads/pool.h"
#include "undo/known.h"
#include "undo/store.h"
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>

#define SHORTEST_PAUSE_MS 25
/* A pause is so many times as long as the last look took. */
#define PAUSE_PER_LOOK 100
/* More than one tick of the kernel's clock. */
#define LONGEST_TICK_US 12000

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER, marking = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t woken = PTHREAD_COND_INITIALIZER;
static _Atomic bool busy, ended;

struct look {
  struct buffer ids;
  bool failed;
};

static long now(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return microseconds_of(time);
}

/* It asks no server, so that a network file system that hangs cannot hold up the end of the run. */
static void note_open(struct look *look, int folder, const char *path) {
  struct statx found;
  if (statx(folder, path, AT_STATX_DONT_SYNC, STATX_TYPE | STATX_INO | STATX_NLINK, &found) < 0) return;
  if (!S_ISREG(found.stx_mode) || !found.stx_nlink) return;
  struct stat file = {.st_dev = makedev(found.stx_dev_major, found.stx_dev_minor), .st_ino = found.stx_ino};
  known_refresh(&file);
  buffer_format(&look->ids, "%s\"%lu:%lu\"", look->ids.length ? "," : "", (unsigned long)file.st_dev,
                (unsigned long)file.st_ino);
}

static void look_at_descriptors(struct look *look, pid_t pid) {
  char path[32];
  snprintf(path, sizeof path, "%d/fd", pid);
  int fd = openat(run.proc, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  DIR *folder = fd < 0 ? NULL : fdopendir(fd);
  struct proc_stat process;
  /* The descriptors of one that is ending belong to root. */
  if (!folder && errno != ENOENT && errno != ESRCH)
    look->failed |= proc_stat(pid, &process) && process.state != 'Z' && process.state != 'X';
  if (!folder) return release_fd(&fd);
  struct stat link;
  bool own = pid == getpid();
  for (struct dirent *entry; (entry = readdir(folder));) {
    /* The mode of the link is that of the descriptor. */
    if (fstatat(fd, entry->d_name, &link, AT_SYMLINK_NOFOLLOW) || !S_ISLNK(link.st_mode) || !(link.st_mode & S_IWUSR))
      continue;
    if (own && (atoi(entry->d_name) <= STDERR_FILENO || store_has_descriptor(atoi(entry->d_name)))) continue;
    note_open(look, fd, entry->d_name);
  }
  closedir(folder);
}

/* A shared mapping outlasts its descriptor. The device is asked of the file: btrfs and overlayfs show another here. */
static void look_at_mappings(struct look *look, pid_t pid) {
  OWNED_BUFFER maps = {0};
  if (!proc_read(&maps, pid, "maps") || !maps.length) return;
  for (char *rest = maps.data, *line; (line = strsep(&rest, "\n"));) {
    const char *rights = strchr(line, ' '), *path = strchr(line, '/');
    if (path && rights && rights[2] == 'w' && rights[4] == 's') note_open(look, AT_FDCWD, path);
  }
}

static void look_at_task(struct task *task, void *look) {
  if (task->gone || (task->process && task->process->pid != task->tid)) return;
  look_at_descriptors(look, task->tid);
  look_at_mappings(look, task->tid);
}

/*
 * A time that no file's ctime has passed yet, and that every later ctime passes. Older kernels take a ctime from a
 * clock that moves once in a tick, which has to be waited for.
 */
static long dividing_time(void) {
  OWNED_FD fd = memfd_create("clock", MFD_CLOEXEC);
  struct stat file;
  long first = 0, began = now(CLOCK_MONOTONIC);
  for (int round = 0; fd >= 0 && now(CLOCK_MONOTONIC) - began < LONGEST_TICK_US; round++) {
    /* Once a ctime has been looked at, a newer kernel takes the next from the exact clock. */
    if (fstat(fd, &file) < 0 || futimens(fd, NULL) < 0 || fstat(fd, &file) < 0) break;
    if (!first) first = microseconds_of(file.st_ctim);
    if (microseconds_of(file.st_ctim) > first) return microseconds_of(file.st_ctim) - 1;
    if (round > 4) sleep_microseconds(200);
  }
  return now(CLOCK_REALTIME);
}

/* Returns whether a file may still be open. */
static bool take_mark(bool first_ended) {
  static unsigned epoch;
  LOCKED(&marking);
  if (!epoch) epoch = epoch_end();
  OWNED_BUFFER record = {0};
  struct look look = {0};
  /* A descriptor is the supervisor's until it has been handed over. */
  look_at_descriptors(&look, getpid());
  tasks_visit(look_at_task, &look);
  long time = first_ended ? dividing_time() : now(CLOCK_REALTIME);
  if (look.failed) {
    buffer_format(&record, "{\"op\":\"alive\",\"time\":%ld}\n", time);
  } else {
    buffer_format(&record, "{\"op\":\"mark\",\"epoch\":%u,\"time\":%ld,\"open\":[%s]}\n", epoch, time,
                  look.ids.length ? look.ids.data : "");
    epoch_marked(epoch, time);
    epoch = 0;
  }
  if (!ended) store_write(&record);
  bool open = look.failed || look.ids.length;
  buffer_free(&look.ids);
  return open;
}

/* Returns early if there is a change. With a negative time it waits for one. */
static void pause_unless_changed(long pause_ms) {
  long until = now(CLOCK_REALTIME) + pause_ms * 1000;
  struct timespec deadline = {until / 1000000, until % 1000000 * 1000};
  LOCKED(&mutex);
  while (!busy &&
         !(pause_ms < 0 ? pthread_cond_wait(&woken, &mutex) : pthread_cond_timedwait(&woken, &mutex, &deadline)))
    continue;
}

/* Two marks settle a file that has been closed. While one is open they go on, ever further apart. */
static void *take_marks(void *unused) {
  long pause_ms = SHORTEST_PAUSE_MS, changed_at = 0;
  for (int calm = 0; !ended;) {
    nanosleep(&(struct timespec){pause_ms / 1000, pause_ms % 1000 * 1000000}, NULL);
    if (atomic_exchange(&busy, false)) calm = 0, changed_at = milliseconds();
    long began = now(CLOCK_THREAD_CPUTIME_ID);
    calm = take_mark(false) ? 0 : calm + 1;
    pause_ms = SHORTEST_PAUSE_MS + (now(CLOCK_THREAD_CPUTIME_ID) - began) * PAUSE_PER_LOOK / 1000;
    if (calm >= 2 || !calm) pause_unless_changed(calm ? -1 : (milliseconds() - changed_at) / 4);
  }
  return unused;
}

void marks_wanted(void) {
  static bool started;
  if (atomic_exchange(&busy, true)) return;
  LOCKED(&mutex);
  if (!started) started = thread_start(take_marks, NULL);
  pthread_cond_signal(&woken);
}

static void write_end(const char *op) {
  OWNED_BUFFER record = {0};
  buffer_format(&record, "{\"op\":\"%s\",\"time\":%ld}\n", op, dividing_time());
  store_write(&record);
}

void undo_first_ended(void) {
  if (!store_is_open()) return;
  if (tasks_count() == 1) {
    ended = true;
    return write_end("end");
  }
  /* The user may go on at once, so what the tree has closed is settled now. */
  take_mark(true);
  take_mark(true);
  write_end("first-end");
}

void undo_finish(void) {
  if (store_is_open() && !atomic_exchange(&ended, true)) write_end("end");
  store_trim();
}
