#include "judge/shim.h"
#include "base/owned.h"
#include "judge/made.h"
#include "paths/place.h"
#include "threads/identity.h"
#include <fcntl.h>

#define MARK "ptapp\x01"
#define LARGEST_RECORD 16384

bool has_shim_mark(struct span head) {
  return head.length >= SHIM_MARK_OFFSET + strlen(MARK) && !memcmp(head.data, "\177ELF", 4) &&
         !memcmp(head.data + SHIM_MARK_OFFSET, MARK, strlen(MARK));
}

bool is_shim(const char *path) {
  AS_SUPERVISOR;
  struct stat status;
  if (lstat(path, &status) < 0 || !S_ISREG(status.st_mode)) return false;
  char head[16];
  OWNED_FD file = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
  ssize_t length = read(file, head, sizeof head);
  return length > 0 && has_shim_mark((struct span){head, length});
}

static bool read_record(int file, off_t size, struct buffer *record) {
  uint32_t length = 0;
  if (pread(file, &length, sizeof length, size - sizeof length) < 0 || length > LARGEST_RECORD) return false;
  if (pread(file, buffer_reserve(record, length), length, size - sizeof length - length) != length) return false;
  buffer_cut(record, length);
  return record_is(record, "ptapp-shim");
}

/* A tool can be allowed to write in its own prefix, and nowhere else in the data folder. */
static bool is_out_of_reach(const char *path) {
  const char *data = record_get(&run.launch->runtime, "data");
  if (!data || !is_within(span_of(path), span_of(data))) return false;
  const char *versions = strstr(path + strlen(data), "/versions/");
  return !versions || !strstr(versions, "/prefix/");
}

/* Anyone can write a file that looks like a shim. A true one is named by a launch record that no tool can write. */
static bool is_genuine(struct launch *launch, const char *path, const struct stat *status) {
  OWNED_FD found = open(path, O_PATH | O_CLOEXEC);
  OWNED_BUFFER real = {0};
  if (found < 0 || path_of(found, &real) < 0 || !is_out_of_reach(real.data)) return false;
  OWNED_FD file = open(handle_of(found).path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  launch->path = path;
  struct stat named;
  const char *shim = launch_read(launch, file) ? launch_get(launch, "shim") : NULL;
  return shim && stat(shim, &named) == 0 && same_file(&named, status);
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
  const char *path = read_record(file, status->st_size, &record) ? record_get(&record, "launch") : NULL;
  return !path || !is_genuine(&launch, path, status) || (*profile = enter(&launch));
}
