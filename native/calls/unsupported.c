#include "calls/unsupported.h"
#include "agent/journal.h"
#include "base/message.h"
#include "base/procfs.h"
#include "calls/handlers.h"
#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>

#define DIGITS "0123456789"

static const char *const REASONS[] = {
    [NAMESPACES] = "namespaces and mounts do not work in the sandbox, since they change what a path means",
    [DEBUGGING] = "debuggers, tracers and profilers do not work in the sandbox, since they could act through another "
                  "process",
    [ROOT_POWERS] = "this call does not work in the sandbox, since it can reach files without their paths",
};

static const char *const ADVICE[] = {
    [NAMESPACES] = "If the program has a sandbox of its own, as Chromium does, turn that off (--no-sandbox). Run a "
                   "container outside ptapp",
    [DEBUGGING] = "Run the program outside ptapp",
    [ROOT_POWERS] = "Run the program outside ptapp",
};

long refuse_unsupported(struct call *call, enum unsupported kind) {
  static _Atomic bool said[ROOT_POWERS + 1];
  if (!atomic_exchange(&said[kind], true))
    notice("refused %s in process %d: %s. %s", call->row->name, call->process->pid, REASONS[kind], ADVICE[kind]);
  journal_record(call, &(struct operation){.name = call->row->name}, (struct ruling){DENIED, span_of(REASONS[kind])});
  return -EPERM;
}

long handle_namespaces(struct call *call) { return refuse_unsupported(call, NAMESPACES); }

long handle_debugging(struct call *call) { return refuse_unsupported(call, DEBUGGING); }

static bool is_in_arguments(const struct call *call, const char *number) {
  AS_SUPERVISOR;
  OWNED_BUFFER arguments = {0};
  proc_read(&arguments, call->process->pid, "cmdline");
  EACH_ITEM(argument, arguments) {
    if (equal(argument + strcspn(argument, DIGITS), number)) return true;
  }
  return false;
}

/* A program that lists all processes expects to be refused some, so only one that was given this pid gets a word. */
long handle_readlink(struct call *call) {
  char path[32], number[10];
  int end = 0;
  if (!run.landlock || call_read_text(call, call->values[0], path, sizeof path) < 0) return CALL_CONTINUE;
  if (sscanf(path, "/proc/%9[" DIGITS "]/exe%n", number, &end) != 1 || !end || path[end]) return CALL_CONTINUE;
  pid_t pid = atoi(number);
  if (getpgid(pid) >= 0 && !profile_of(pid) && is_in_arguments(call, number)) refuse_unsupported(call, DEBUGGING);
  return CALL_CONTINUE;
}

long handle_root_power(struct call *call) { return refuse_unsupported(call, ROOT_POWERS); }
