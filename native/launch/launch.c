#include "launch/launch.h"
#include "base/message.h"
#include "base/owned.h"
#include "launch/job.h"
#include "launch/need.h"
#include "launch/shared.h"
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>

#define REPAIR "Run: ptapp shims repair --all"

bool launch_read(struct launch *launch, int fd) {
  const char *name = launch->path ? launch->path : "the launch record";
  buffer_cut(&launch->record, 0);
  if (fd < 0 || !buffer_read(&launch->record, fd)) {
    notice("cannot read %s: %m. " REPAIR ", or install the tool again", name);
    return false;
  }
  if (record_is(&launch->record, "ptapp-launch") && launch_get(launch, "runtime") && launch_get(launch, "profile") &&
      launch_get(launch, "program"))
    return true;
  notice("%s is damaged, or was written by a newer ptapp. " REPAIR, name);
  return false;
}

bool launch_open(struct launch *launch, const char *path) {
  OWNED_FD fd = open(path, O_RDONLY | O_CLOEXEC);
  launch->path = path;
  return launch_read(launch, fd);
}

static bool load_runtime(struct launch *launch) {
  OWNED_BUFFER path = {0};
  buffer_format(&path, "%s/runtime", launch_get(launch, "runtime"));
  buffer_cut(&launch->runtime, 0);
  if (buffer_read_file(&launch->runtime, AT_FDCWD, path.data) && record_is(&launch->runtime, "ptapp-runtime") &&
      record_get(&launch->runtime, "node"))
    return shared_adapt(launch), true;
  notice("%s is missing or damaged. " REPAIR, path.data);
  return false;
}

enum freshness { FRESH, STALE, BROKEN };

static enum freshness check_needs(const struct launch *launch) {
  enum freshness result = FRESH;
  EACH_VALUE(need, &launch->record, "need") {
    enum need state = need_check(need);
    if (state == NEED_CHANGED) result = STALE;
    if (state != NEED_GONE) continue;
    const char *message = launch_get(launch, "broken");
    if (message)
      notice("%s", message);
    else
      notice("a file that %s needs is gone. " REPAIR, launch_get(launch, "profile"));
    return BROKEN;
  }
  return result;
}

static enum freshness load(struct launch *launch) {
  enum freshness needs = load_runtime(launch) ? check_needs(launch) : BROKEN;
  if (needs == BROKEN) return BROKEN;
  const char *given = launch_get(launch, "policy-fd"), *path = launch_get(launch, "policy");
  OWNED_FD fd = given ? atoi(given) : path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
  policy_free(launch->policy);
  launch->policy = policy_read(fd);
  if (given && !launch->policy) {
    notice("the policy for this run is damaged");
    return BROKEN;
  }
  if (given) return needs;
  return launch->policy && policy_is_current(launch->policy) && shared_admits(launch, launch->policy) ? needs : STALE;
}

/* The agent hands the policy over itself, so a cache that cannot be written stops nothing. */
static bool compile(struct launch *launch, const char *job, const char *argument) {
  OWNED_FD output = memfd_create("ptapp-policy", MFD_CLOEXEC);
  enum job_result result = job_run(launch, (const char *[]){job, launch->path, argument, NULL}, output);
  policy_free(launch->policy);
  launch->policy = result == JOB_DONE ? policy_read(output) : NULL;
  if (launch->policy) return true;
  if (result != JOB_EXPLAINED) notice("the rules of %s could not be compiled. " REPAIR, launch_get(launch, "profile"));
  return false;
}

bool launch_prepare(struct launch *launch) {
  enum freshness freshness = load(launch);
  if (freshness != STALE) return freshness == FRESH;
  if (launch->path && !compile(launch, "refresh", NULL)) return false;
  if (launch->path && shared_admits(launch, launch->policy)) return true;
  notice("the rules of %s could not be brought up to date. " REPAIR, launch_get(launch, "profile"));
  return false;
}

bool launch_localize(struct launch *launch, const char *start) {
  if (!launch->path || !start || *start != '/' || policy_suits_folder(launch->policy, start)) return true;
  OWNED_BUFFER hex = {0};
  for (; *start; start++) buffer_format(&hex, "%02x", (unsigned char)*start);
  return compile(launch, "localize", hex.data);
}

int launch_hold(const struct launch *launch) {
  const char *path = launch_get(launch, "hold");
  int fd = path ? open(path, O_RDONLY | O_CLOEXEC) : -1;
  if (fd >= 0) flock(fd, LOCK_SH | LOCK_NB);
  return fd;
}

void launch_free(struct launch *launch) {
  buffer_free(&launch->record);
  buffer_free(&launch->runtime);
  policy_free(launch->policy);
  launch->policy = NULL;
}
