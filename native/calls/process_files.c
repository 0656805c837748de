#include "calls/process_files.h"
#include "base/owned.h"
#include "base/procfs.h"
#include <sys/sysmacros.h>

/* These show a process's memory, whatever profile it is under. */
static const char *const MEMORY[] = {"mem", "environ", NULL};
/* The kernel lets only a process's tracer open these. It would take the supervisor for one, but not the caller. */
static const char *const FOR_TRACERS[] = {"auxv",   "maps",      "smaps", "smaps_rollup", "numa_maps", "pagemap",
                                          "fdinfo", "map_files", NULL};
/* Settings that affect only the process itself. */
static const char *const HARMLESS[] = {"comm",       "oom_score_adj",   "oom_adj", "timerslack_ns",
                                       "clear_refs", "coredump_filter", NULL};

static bool is_one_of(const char *entry, const char *const *names) {
  while (*names && !is_within(span_of(entry), span_of(*names))) names++;
  return *names;
}

/* From `/task/7/maps` or `/maps` to `maps`. */
static const char *entry_of(const char *within) {
  if (starts_with(within, "/task/")) within = strchrnul(within + strlen("/task/"), '/');
  return within + !!*within;
}

/* Spares nearly every open a look at its file system. */
static bool may_be_in_proc(const struct place *place) {
  if (!place->exists || major(place->status.st_dev)) return false;
  return place_is(place, S_IFDIR) ? !(place->status.st_mode & S_IWUSR)
                                  : place_is(place, S_IFREG) && !place->status.st_size;
}

long check_process_file(const struct call *call, struct place *place, bool writes) {
  const char *within;
  if (!may_be_in_proc(place)) return 0;
  TRY(place_pin(place));
  pid_t owner = is_procfs(place->object) ? proc_owner(place->path.data, &within) : 0;
  if (!owner) return 0;
  const char *entry = entry_of(within);
  OWNED_TASK task = task_take(owner);
  if (is_one_of(entry, MEMORY) && (!task || task->process->inherited.profile != call->profile)) return -EACCES;
  if (!task) return is_one_of(entry, FOR_TRACERS) || ((writes || equal(entry, "fd")) && is_helper(owner)) ? -EACCES : 0;
  bool harmless = is_one_of(entry, HARMLESS);
  if (task->process == call->process) {
    struct buffer renamed = {0};
    buffer_format(&renamed, "/proc/self%s", within);
    buffer_free(&place->path);
    place->path = renamed;
  }
  return harmless;
}
