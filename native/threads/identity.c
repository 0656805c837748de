#include "threads/identity.h"
#include "base/message.h"
#include "base/owned.h"
#include "base/procfs.h"
#include <linux/capability.h>
#include <sched.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>

enum { REAL, EFFECTIVE, SAVED, FILES };

static struct identity own;
static struct __user_cap_data_struct own_capabilities[2];
/* False if nothing in the tree can ever differ from the supervisor. */
static bool privileged;
static _Atomic unsigned changes = 1;

static __thread const struct identity *assumed;
static __thread bool isolated;
static __thread int applied_umask = -1;

static struct __user_cap_header_struct *capability_header(void) {
  static __thread struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  return &header;
}

void identity_init(void) {
  umask(own.umask = umask(0));
  getresuid(&own.users[REAL], &own.users[EFFECTIVE], &own.users[SAVED]);
  getresgid(&own.groups[REAL], &own.groups[EFFECTIVE], &own.groups[SAVED]);
  syscall(SYS_capget, capability_header(), own_capabilities);
  privileged = own_capabilities[0].permitted || own_capabilities[1].permitted ||
               own.users[REAL] != own.users[EFFECTIVE] || own.groups[REAL] != own.groups[EFFECTIVE];
  if (privileged && !identity_refresh(&own, getpid())) fatal("cannot read the supervisor's credentials: %m");
}

void identity_changed(void) {
  if (!++changes) changes++;
}

void identity_executed(struct identity *identity) {
  if (privileged) identity->read_at = 0;
}

static bool read_ids(const struct buffer *status, const char *name, unsigned ids[4]) {
  return sscanf(proc_text(status, name), "%u %u %u %u", &ids[0], &ids[1], &ids[2], &ids[3]) == 4;
}

bool identity_refresh(struct identity *identity, pid_t tid) {
  unsigned now = changes;
  if (identity->read_at == now) return true;
  OWNED_BUFFER status = {0};
  if (!proc_read(&status, tid, "status") || !*proc_text(&status, "Umask") ||
      !read_ids(&status, "Uid", identity->users) || !read_ids(&status, "Gid", identity->groups))
    return false;
  identity->umask = proc_field(&status, "Umask", 8);
  identity->capabilities = proc_field(&status, "CapEff", 16);
  buffer_cut(&identity->more_groups, 0);
  char *end;
  for (const char *text = proc_text(&status, "Groups");; text = end) {
    gid_t group = strtoul(text, &end, 10);
    if (end == text) break;
    buffer_add(&identity->more_groups, &group, sizeof group);
  }
  identity->read_at = now;
  return true;
}

bool identity_isolate(void) { return isolated = unshare(CLONE_FS) == 0; }

void identity_apply_umask(const struct identity *identity) {
  if (!identity) identity = &own;
  if (!isolated || applied_umask != (int)identity->umask) umask(applied_umask = identity->umask);
}

static bool same_groups(const struct identity *a, const struct identity *b) {
  return spans_equal(buffer_span(&a->more_groups), buffer_span(&b->more_groups));
}

static bool is_own(const struct identity *identity) {
  return !identity || !privileged ||
         (!memcmp(identity->users, own.users, sizeof own.users) &&
          !memcmp(identity->groups, own.groups, sizeof own.groups) && identity->capabilities == own.capabilities &&
          same_groups(identity, &own));
}

static bool set_capabilities(uint64_t effective) {
  struct __user_cap_data_struct sets[2] = {own_capabilities[0], own_capabilities[1]};
  sets[0].effective = effective & sets[0].permitted;
  sets[1].effective = effective >> 32 & sets[1].permitted;
  return syscall(SYS_capset, capability_header(), sets) == 0;
}

/* These calls report no error, so the second one reads back what the first did. */
static bool set_fs_id(long number, unsigned id) {
  syscall(number, id);
  return (unsigned)syscall(number, -1) == id;
}

/* Raw calls, since the C library's would change every thread. The saved ids stay, and with them the way back. */
static void become(const struct identity *from, const struct identity *to) {
  bool done = set_capabilities(UINT64_MAX) &&
              (same_groups(from, to) ||
               syscall(SYS_setgroups, to->more_groups.length / sizeof(gid_t), to->more_groups.data) == 0) &&
              syscall(SYS_setresgid, to->groups[REAL], to->groups[EFFECTIVE], -1) == 0 &&
              set_fs_id(SYS_setfsgid, to->groups[FILES]) &&
              syscall(SYS_setresuid, to->users[REAL], to->users[EFFECTIVE], -1) == 0 && set_capabilities(UINT64_MAX) &&
              set_fs_id(SYS_setfsuid, to->users[FILES]) && set_capabilities(to->capabilities);
  if (!done) fatal("the supervisor cannot take on a program's credentials: %m");
}

const struct identity *identity_assume(const struct identity *identity) {
  const struct identity *before = assumed;
  if (is_own(identity)) identity = NULL;
  if (identity == before) return before;
  int saved = errno;
  become(before ? before : &own, identity ? identity : &own);
  assumed = identity;
  errno = saved;
  return before;
}

bool identity_can(const struct identity *identity, int capability) { return identity->capabilities >> capability & 1; }

bool identity_owns(const struct identity *identity, uid_t owner) {
  return identity->users[FILES] == owner || identity_can(identity, CAP_FOWNER);
}
