#include "judge/shim.h"
#include "base/owned.h"
#include "judge/made.h"
#include "paths/place.h"
#include "threads/identity.h"
#include <fcntl.h>

#define LARGEST_RECORD 16384

enum answer { NO, YES, UNKNOWN };

/* After a failed call. A lack of descriptors or memory, or a failing disk, says nothing about the file. */
static enum answer from_errno(void) {
  bool is_about_file =
      errno == ENOENT || errno == ENOTDIR || errno == ELOOP || errno == EACCES || errno == ENAMETOOLONG;
  return is_about_file ? NO : UNKNOWN;
}

bool is_shim(const char *path) {
  AS_SUPERVISOR;
  struct stat status;
  if (lstat(path, &status) < 0) return from_errno() == UNKNOWN;
  if (!S_ISREG(status.st_mode)) return false;
  OWNED_FD file = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
  if (file < 0) return from_errno() == UNKNOWN;
  char head[16];
  ssize_t length = read(file, head, sizeof head);
  return length < 0 || has_shim_mark((struct span){head, length});
}

static enum answer read_record(int file, off_t size, struct buffer *record) {
  uint32_t length = 0;
  if (pread(file, &length, sizeof length, size - sizeof length) < 0) return UNKNOWN;
  if (length > LARGEST_RECORD || length > size - sizeof length) return NO;
  if (pread(file, buffer_reserve(record, length), length, size - sizeof length - length) != length) return UNKNOWN;
  buffer_cut(record, length);
  return record_is(record, "ptapp-shim") && record_get(record, "launch") ? YES : NO;
}

/* A tool can be allowed to write in its own prefix, and nowhere else in the folders that hold tools. */
static bool is_out_of_reach(const char *path) {
  EACH_VALUE(data, &run.launch->runtime, "data") {
    if (!is_within(span_of(path), span_of(data))) continue;
    const char *versions = strstr(path + strlen(data), "/versions/");
    return !versions || !strstr(versions, "/prefix/");
  }
  return false;
}

/* Wherever the global home is, a run that is not root's cannot write what only root can. */
static bool is_administrators(int file) {
  struct stat status;
  return geteuid() && fstat(file, &status) == 0 && S_ISREG(status.st_mode) && !status.st_uid && !(status.st_mode & 022);
}

/*
 * Anyone can write a file that looks like a shim. A true one is named by a launch record that no tool can write.
 * `record` holds the path of `launch`.
 */
static enum answer open_genuine(int shim, const struct stat *status, struct buffer *record, struct launch *launch) {
  enum answer has_record = read_record(shim, status->st_size, record);
  if (has_record != YES) return has_record;
  launch->path = record_get(record, "launch");
  OWNED_FD found = open(launch->path, O_PATH | O_CLOEXEC);
  if (found < 0) return from_errno();
  OWNED_BUFFER real = {0};
  if (path_of(found, &real) < 0) return UNKNOWN;
  if (!is_out_of_reach(real.data) && !is_administrators(found)) return NO;
  OWNED_FD file = open(handle_of(found).path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (file < 0 && from_errno() == NO) return NO;
  if (!launch_read(launch, file)) return UNKNOWN;
  struct stat named;
  if (!launch_get(launch, "shim")) return NO;
  return stat(launch_get(launch, "shim"), &named) < 0 ? from_errno() : same_file(&named, status) ? YES : NO;
}

static void hold_once(const struct launch *launch) {
  const char *path = launch_get(launch, "hold");
  struct file_id file_id = path ? file_id_of(AT_FDCWD, path) : (struct file_id){0};
  if (file_id.inode && !made_has_file(file_id) && launch_hold(launch) >= 0) made_add_file(file_id);
}

static struct profile *enter(struct launch *launch) {
  if (!launch_prepare(launch)) return NULL;
  hold_once(launch);
  struct profile *profile = &run.profiles;
  while (!equal(profile->key, launch_get(launch, "profile")) && profile->next) profile = profile->next;
  if (equal(profile->key, launch_get(launch, "profile"))) return profile;
  if (!launch_localize(launch, run.start)) return NULL;
  struct profile *added = allocate(sizeof *added);
  profile_init(added, launch);
  return profile->next = added;
}

bool shim_profile(int file, const struct stat *status, struct profile **profile) {
  if (launch_has(run.launch, "keep-profile")) return true;
  AS_SUPERVISOR;
  OWNED_BUFFER record = {0};
  __attribute__((cleanup(launch_free))) struct launch launch = {0};
  enum answer genuine = open_genuine(file, status, &record, &launch);
  if (genuine != YES) return genuine == NO;
  return launch_get(&launch, "entry") || (*profile = enter(&launch));
}

bool is_prefix_entry(int file, const struct stat *status, struct buffer *python) {
  AS_SUPERVISOR;
  OWNED_BUFFER record = {0};
  __attribute__((cleanup(launch_free))) struct launch launch = {0};
  if (open_genuine(file, status, &record, &launch) != YES || !launch_get(&launch, "entry")) return false;
  if (launch_get(&launch, "python")) buffer_text(python, launch_get(&launch, "python"));
  return true;
}

void shim_give_policy(const struct call *call) {
  const struct policy_header *policy = call->profile->policy->header;
  if (call->process->moved && call->arguments[1] && call->arguments[2] >= policy->size)
    call_write(call, call->arguments[1], policy, policy->size);
}
