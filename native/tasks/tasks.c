#include "tasks/tasks.h"
#include "base/files.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "tasks/approved.h"
#include <stdio.h>

#define BUCKETS 256

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct task *buckets[BUCKETS];
static size_t count;

static struct task **slot_of(pid_t tid) {
  struct task **slot = &buckets[(unsigned)tid % BUCKETS];
  while (*slot && (*slot)->tid != tid) slot = &(*slot)->next;
  return slot;
}

struct task *task_add(pid_t tid) {
  static unsigned serial;
  struct task *task = allocate(sizeof *task);
  task->tid = tid;
  task->serial = ++serial;
  task->references = 1;
  task->waiting_in = -1;
  pthread_mutex_init(&task->busy, NULL);
  LOCKED(&mutex);
  count++;
  return *slot_of(tid) = task;
}

void task_join_process(struct task *task, struct process *process) {
  LOCKED(&mutex);
  process->references++;
  process->threads++;
  task->process = process;
}

void task_new_process(struct task *task, const struct inherited *inherited) {
  struct process *process = allocate(sizeof *process);
  process->pid = task->tid;
  process->inherited = (struct inherited){inherited->profile, inherited->trusted, inherited->undumpable,
                                          inherited->filtered, inherited->page};
  process->channel = (struct channel){.mutex = PTHREAD_MUTEX_INITIALIZER, .fd = -1};
  task_join_process(task, process);
}

static void unlist(struct task *task) {
  LOCKED(&mutex);
  *slot_of(task->tid) = task->next;
  count--;
}

void task_remove(struct task *task) {
  task->gone = true;
  if (task->process) task->process->threads--;
  unlist(task);
  task_drop(&task);
}

struct task *task_find(pid_t tid) {
  return *slot_of(tid);
}

void tasks_visit(void (*visit)(struct task *task, void *context), void *context) {
  /* A visitor may call the functions of this file, so it runs outside the lock, on tasks that are kept alive. */
  OWNED_BUFFER list = {0};
  pthread_mutex_lock(&mutex);
  for (size_t i = 0; i < BUCKETS; i++)
    for (struct task *task = buckets[i]; task; task = task->next) {
      task->references++;
      buffer_add(&list, &task, sizeof task);
    }
  pthread_mutex_unlock(&mutex);
  for (size_t i = 0; i < list.length / sizeof(struct task *); i++) {
    OWNED_TASK task = ((struct task **)list.data)[i];
    visit(task, context);
  }
}

size_t tasks_count(void) { return count; }

struct task *task_take(pid_t tid) {
  LOCKED(&mutex);
  struct task *task = *slot_of(tid);
  if (!task || !task->process) return NULL;
  task->references++;
  return task;
}

void task_drop(struct task **owner) {
  struct task *task = *owner;
  LOCKED(&mutex);
  if (!task || --task->references) return;
  if (task->process && !--task->process->references) {
    exec_free(task->process->running);
    release_fd(&task->process->channel.fd);
    free(task->process);
  }
  exec_free(task->exec);
  replay_forget(&task->replay);
  buffer_free(&task->grants);
  buffer_free(&task->identity.more_groups);
  free(task->stop);
  free(task);
}

bool task_owns_descriptors(const struct task *task) { return task->process->threads == 1 && !run.shared_descriptors; }

long task_stat_fd(const struct task *task, int fd, struct stat *file) {
  char link[32];
  snprintf(link, sizeof link, "%d/fd/%d", task->tid, fd);
  return or_errno(fstatat(run.proc, link, file, 0));
}

static long process_behind(pid_t tid, int fd) {
  OWNED_BUFFER text = {0};
  char name[32];
  snprintf(name, sizeof name, "fdinfo/%d", fd);
  return proc_read(&text, tid, name) ? (long)proc_field(&text, "Pid", 10) : -2;
}

bool task_has_file(const struct task *task, int fd, int own) {
  struct stat ours, theirs;
  if (fstat(own, &ours) < 0 || task_stat_fd(task, fd, &theirs) < 0 || !same_file(&ours, &theirs)) return false;
  /* Files with no type share one inode. Before Linux 6.9 pidfds are among them, and no handler tells others apart. */
  if (ours.st_mode & S_IFMT) return true;
  long process = process_behind(getpid(), own);
  return process != -2 && process == process_behind(task->tid, fd);
}

struct profile *profile_of(pid_t tid) {
  OWNED_TASK task = task_take(tid);
  return task ? task->process->inherited.profile : NULL;
}

bool is_helper(pid_t pid) { return pid > 0 && getpgid(pid) == run.group; }
