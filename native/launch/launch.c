#include "launch/launch.h"
#include "base/message.h"
#include "base/owned.h"
#include "launch/job.h"
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>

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
    return true;
  notice("%s is missing or damaged. " REPAIR, path.data);
  return false;
}

enum freshness { FRESH, STALE, BROKEN };

static enum freshness check_needs(const struct launch *launch) {
  enum freshness result = FRESH;
  EACH_VALUE(need, &launch->record, "need") {
    long long size, mtime;
    int length = 0;
    struct stat file;
    if (sscanf(need, "%lld:%lld:%n", &size, &mtime, &length) != 2 || stat(need + length, &file) < 0) {
      const char *message = launch_get(launch, "broken");
      if (message)
        notice("%s", message);
      else
        notice("%s is gone. " REPAIR, need + length);
      return BROKEN;
    }
    if (file.st_size != size || file.st_mtim.tv_sec * 1000000000LL + file.st_mtim.tv_nsec != mtime) result = STALE;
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
  return given || (launch->policy && policy_is_current(launch->policy)) ? needs : STALE;
}

static bool have_compiled(const struct launch *launch, const char *const *words, int output) {
  enum job_result result = job_run(launch, words, output);
  if (result == JOB_FAILED) notice("the rules of %s could not be compiled. " REPAIR, launch_get(launch, "profile"));
  return result == JOB_DONE;
}

static bool refresh(struct launch *launch) {
  return have_compiled(launch, (const char *[]){"refresh", launch->path, NULL}, -1) &&
         launch_open(launch, launch->path);
}

bool launch_prepare(struct launch *launch) {
  /* Another run may save a rule just after the agent has compiled them. */
  for (int tries = 0;; tries++) {
    enum freshness freshness = load(launch);
    if (freshness != STALE) return freshness == FRESH;
    if (tries == 5 || !launch->path) break;
    if (!refresh(launch)) return false;
  }
  notice("the rules of %s could not be brought up to date. " REPAIR, launch_get(launch, "profile"));
  return false;
}

bool launch_localize(struct launch *launch, const char *start) {
  if (!launch->path || !start || *start != '/' || policy_suits_folder(launch->policy, start)) return true;
  OWNED_BUFFER hex = {0};
  for (; *start; start++) buffer_format(&hex, "%02x", (unsigned char)*start);
  OWNED_FD output = memfd_create("ptapp-policy", MFD_CLOEXEC);
  if (!have_compiled(launch, (const char *[]){"localize", launch->path, hex.data, NULL}, output)) return false;
  policy_free(launch->policy);
  launch->policy = policy_read(output);
  if (!launch->policy) notice("the rules of %s could not be compiled for this folder", launch_get(launch, "profile"));
  return launch->policy;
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
