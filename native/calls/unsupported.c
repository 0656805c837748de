#include "calls/unsupported.h"
#include "agent/journal.h"
#include "base/message.h"
#include "calls/handlers.h"
#include <errno.h>
#include <stdatomic.h>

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

long handle_root_power(struct call *call) { return refuse_unsupported(call, ROOT_POWERS); }
