#include "tracer/loaded.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "paths/resolve.h"
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>

/* Another thread may have changed the working folder or the descriptor that the name starts from. */
static bool name_leads_to_file(struct task *task, const struct approved_exec *approved) {
  struct call call;
  call_init(&call, task);
  OWNED_PLACE(place);
  struct route route = {.folder = AT_FDCWD, .path = approved->file_name.data, .ending = AT_TARGET};
  bool same = resolve(&call, &route, &place) == 0 && place.exists && same_file(&place.status, &approved->file);
  call_release_thread();
  return same;
}

static bool is_registered_interpreter(const struct stat *program) {
  DIR *formats = opendir("/proc/sys/fs/binfmt_misc");
  bool found = false;
  for (struct dirent *entry; formats && !found && (entry = readdir(formats));) {
    OWNED_BUFFER format = {0};
    char path[PATH_MAX];
    struct stat interpreter;
    found = buffer_read_file(&format, dirfd(formats), entry->d_name) &&
            sscanf(format.data, "enabled\ninterpreter %4095[^\n]", path) == 1 && stat(path, &interpreter) == 0 &&
            same_file(&interpreter, program);
  }
  if (formats) closedir(formats);
  return found;
}

/* binfmt_misc starts `INTERPRETER FILE`, then perhaps the old argv[0], then the other arguments. */
static bool is_run_by_binfmt(const struct approved_exec *approved, const struct stat *program, struct span arguments) {
  size_t given = approved->given_length;
  if (arguments.length <= given || strlen(arguments.data) + 1 >= arguments.length) return false;
  return equal(arguments.data + strlen(arguments.data) + 1, approved->file_name.data) &&
         !memcmp(arguments.data + arguments.length - given,
                 approved->arguments.data + approved->arguments.length - given, given) &&
         is_registered_interpreter(program);
}

/* A program that was replaced in the meantime, as by an upgrade, is still the one at the approved path. */
static bool is_at_path(const char *link, const struct buffer *path) {
  char text[PATH_MAX];
  ssize_t length = readlinkat(run.proc, link, text, sizeof text);
  return length > 0 && spans_equal((struct span){text, length}, buffer_span(path));
}

static bool is_as_approved(struct task *task, const struct approved_exec *approved) {
  char link[32];
  struct stat program;
  OWNED_BUFFER arguments = {0};
  snprintf(link, sizeof link, "%d/exe", task->tid);
  if (fstatat(run.proc, link, &program, 0) < 0 || !proc_read(&arguments, task->tid, "cmdline")) return false;
  bool same_program = same_file(&program, &approved->program) ||
                      (!approved->moves_to && !approved->is_entry && is_at_path(link, &approved->program_path));
  /* The kernel turns an empty list into one empty argument. */
  bool same_arguments = spans_equal(buffer_span(&arguments), buffer_span(&approved->arguments)) ||
                        (arguments.length == 1 && !approved->arguments.length);
  if (same_program && same_arguments) return !approved->is_script || name_leads_to_file(task, approved);
  return !approved->moves_to && !approved->is_entry && is_run_by_binfmt(approved, &program, buffer_span(&arguments)) &&
         name_leads_to_file(task, approved);
}

bool exec_confirm(struct task *task, struct approved_exec *approved) {
  static bool said;
  struct process *process = task->process;
  if (!approved || !is_as_approved(task, approved)) {
    /* One that is being killed already has nothing left to compare. */
    struct proc_stat stat;
    if (!said && proc_stat(task->tid, &stat) && stat.state == 't') {
      notice("process %d was killed: its program or arguments changed between the check and the exec", task->tid);
      said = true;
    }
    return exec_free(approved), false;
  }
  process->inherited.undumpable = process->read_hosts_file = false;
  process->inherited.trusted |= approved->trusts;
  if (approved->is_launch) process->launching--;
  if (!process->launching) process->moved = false;
  /* The launcher executes the engine, and the engine the tool. */
  if (approved->moves_to || approved->is_entry) process->launching = 2;
  if (approved->moves_to) {
    process->moved = true;
    process->inherited.profile = approved->moves_to;
    process->inherited.trusted = run.trust_all;
  }
  exec_free(process->running);
  process->running = approved->pins.length ? approved : NULL;
  if (!process->running) exec_free(approved);
  return true;
}
