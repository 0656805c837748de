#include "judge/earlier.h"
#include "base/owned.h"
#include "policy/automaton.h"
#include "threads/identity.h"
#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>
#include <sys/stat.h>

/* At this size, the entries that are gone are dropped, and then the oldest, down to half of it. */
#define LARGEST (256 << 10)
#define VERSION "1"

/* One entry, with its NUL. Without a time of birth, an inode's number says nothing after a restart. */
static void add_entry(struct buffer *entry, enum earlier_kind kind, struct span path, struct file_id file) {
  OWNED_BUFFER boot = {0};
  if (!file.seconds && buffer_read_file(&boot, AT_FDCWD, "/proc/sys/kernel/random/boot_id"))
    buffer_cut(&boot, strcspn(boot.data, "\n"));
  buffer_format(entry, VERSION "%c:%" PRIx64 ":%" PRIx64 ":%" PRIx64 ":%" PRIx64 ":%s:%.*s", kind, file.device,
                file.inode, file.seconds, file.nanoseconds, boot.data ? boot.data : "", (int)path.length, path.data);
  buffer_item(entry, "");
}

/* Root, running a user's tool, leaves no files among that user's. */
static bool make_own_folder(struct span folder) {
  OWNED char *name = strndup(folder.data, folder.length);
  struct stat status;
  if (!name || !*name) return false;
  if (stat(name, &status) == 0) return status.st_uid == geteuid();
  return errno == ENOENT && make_own_folder(parent_of(folder)) && (mkdir(name, 0700) == 0 || errno == EEXIST);
}

static int open_record(const struct policy *policy, int flags) {
  const struct rule *rule = automaton_fact(policy, "record", span_of("scratch"));
  if (!rule) return -1;
  struct span path = policy_text(policy, rule->text);
  OWNED char *name = strndup(path.data, path.length);
  if (!name) return -1;
  flags |= O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
  int fd = open(name, flags);
  if (fd >= 0 || !(flags & O_APPEND) || errno != ENOENT || !make_own_folder(parent_of(path))) return fd;
  fd = open(name, flags | O_CREAT, 0600);
  /* The umask may be the tool's. */
  if (fd >= 0) fchmod(fd, 0600);
  return fd;
}

static bool is_still_there(const char *entry) {
  const char *path = strchr(entry, '/');
  OWNED_BUFFER now = {0};
  if (path) add_entry(&now, entry[strlen(VERSION)], span_of(path), file_id_of(AT_FDCWD, path));
  return path && equal(now.data, entry);
}

/* Nobody waits for the lock, which a tool could hold. So an entry that another run adds just now may be lost. */
static void shrink(int record) {
  OWNED_BUFFER all = {0};
  OWNED_BUFFER kept = {0};
  if (flock(record, LOCK_EX | LOCK_NB) < 0 || lseek(record, 0, SEEK_SET) < 0 || !buffer_read(&all, record)) return;
  EACH_ITEM(entry, all) {
    if (is_still_there(entry)) buffer_item(&kept, entry);
  }
  /* What other runs have added meanwhile. */
  buffer_read(&kept, record);
  struct buffer newest = kept;
  for (size_t size; newest.length > LARGEST / 2 && (size = strlen(newest.data) + 1) <= newest.length;) {
    newest.length -= size;
    newest.data += size;
  }
  if (ftruncate(record, 0) == 0) buffer_write(&newest, record);
}

void earlier_add(const struct policy *policy, enum earlier_kind kind, struct span path, struct file_id file_id) {
  AS_SUPERVISOR;
  OWNED_FD record = file_id.inode ? open_record(policy, O_RDWR | O_APPEND) : -1;
  if (record < 0) return;
  OWNED_BUFFER entry = {0};
  add_entry(&entry, kind, path, file_id);
  if (lseek(record, 0, SEEK_END) >= LARGEST) shrink(record);
  buffer_write(&entry, record);
}

bool earlier_has(const struct policy *policy, enum earlier_kind kind, struct span path, struct file_id file_id) {
  AS_SUPERVISOR;
  OWNED_FD record = file_id.inode ? open_record(policy, O_RDONLY) : -1;
  OWNED_BUFFER all = {0};
  OWNED_BUFFER wanted = {0};
  if (record < 0 || !buffer_read(&all, record)) return false;
  add_entry(&wanted, kind, path, file_id);
  EACH_ITEM(entry, all) {
    if (equal(entry, wanted.data)) return true;
  }
  return false;
}
