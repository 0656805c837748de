/* Calls that reach other processes, or change how the caller can be reached. */
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "caller/call.h"
#include "calls/handlers.h"
#include "calls/unsupported.h"
#include "judge/shim.h"
#include "paths/place.h"
#include "threads/affinity.h"
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

/* An id that is not in use is answered here, since the agent could be the next to get it. */
static long check_target(pid_t pid) {
  if (pid <= 0) return 0;
  pid_t group = getpgid(pid);
  return group < 0 ? -errno : group == run.group ? -EPERM : 0;
}

long handle_other_process(struct call *call) {
  TRY(check_target(call->values[0]));
  return CALL_CONTINUE;
}

long handle_kill(struct call *call) {
  pid_t target = call->values[0];
  return target == -1 || target == -run.group ? -EPERM : handle_other_process(call);
}

/* The descriptor is a pidfd, or a process's folder in /proc. */
static pid_t process_behind(int fd) {
  AS_SUPERVISOR;
  OWNED_BUFFER text = {0};
  const char *within;
  char name[32];
  if (is_procfs(fd)) return path_of(fd, &text) < 0 ? 0 : proc_owner(text.data, &within);
  snprintf(name, sizeof name, "fdinfo/%d", fd);
  return proc_read(&text, getpid(), name) ? proc_field(&text, "Pid", 10) : 0;
}

long handle_pidfd_signal(struct call *call) {
  /* The negative ones that are valid name the caller itself. */
  if (call->descriptor < 0) return CALL_CONTINUE;
  OWNED_FD target = call_getfd(call, call->descriptor);
  TRY(target);
  TRY(check_target(process_behind(target)));
  if (call_owns_descriptors(call)) return CALL_CONTINUE;
  siginfo_t details;
  if (call->values[1]) TRY(call_read(call, call->values[1], &details, sizeof details));
  return or_errno(
      syscall(SYS_pidfd_send_signal, target, (int)call->values[0], call->values[1] ? &details : NULL, call->flags));
}

long handle_other_memory(struct call *call) {
  if (check_target(call->values[0]) == -ESRCH) return -ESRCH;
  return profile_of(call->values[0]) == call->profile ? CALL_CONTINUE : refuse_unsupported(call, DEBUGGING);
}

/* A process that really became non-dumpable would hide its calls' arguments from us. */
static long set_dumpable(struct call *call) {
  static _Atomic bool said;
  if (call->values[1] > 1) return -EINVAL;
  call->process->inherited.undumpable = !call->values[1];
  if (call->values[1]) return CALL_CONTINUE;
  if (!atomic_exchange(&said, true))
    notice("process %d asked to be non-dumpable. In the sandbox its memory stays readable to your other processes",
           call->process->pid);
  return 0;
}

/* A nested shim adds a filter too, on its way to the tool. */
long handle_filter(struct call *call) {
  if (!call->process->launching) call->process->inherited.filtered = true;
  return CALL_CONTINUE;
}

long handle_prctl(struct call *call) {
  switch ((int)call->values[0]) {
  case PR_SET_DUMPABLE: return set_dumpable(call);
  case PR_GET_DUMPABLE: return call->process->inherited.undumpable ? 0 : CALL_CONTINUE;
  case PR_SET_SECCOMP: return handle_filter(call);
  case PR_FIND_ENGINE:
    if (call->values[1] == FIND_CARRIER) return FIND_CARRIER + run.carrier;
    shim_give_policy(call);
    return !call->process->moved ? ENGINE_FOUND : run.reads_watched ? ENGINE_MOVED : ENGINE_MOVED_READS_UNWATCHED;
  default: return -ENOSYS;
  }
}

long handle_clone(struct call *call) {
  if (call->flags & CLONE_NAMESPACES) return refuse_unsupported(call, NAMESPACES);
  if (call->flags & CLONE_UNTRACED) return refuse_unsupported(call, DEBUGGING);
  run.shared_descriptors = true;
  return CALL_CONTINUE;
}

/* A task that reads or sets another's cores could catch it bound. No task is bound while this call has the run's lock
 * alone. */
long handle_affinity(struct call *call) {
  if (affinity_is_disabled() || (pid_t)call->values[0] == call->task->tid) return CALL_CONTINUE;
  NEED_EXCLUSIVE(call);
  affinity_disable();
  return CALL_CONTINUE;
}
