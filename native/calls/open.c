/* open, openat, openat2 and creat, and the locks that go with an open file. */
#include "base/owned.h"
#include "caller/waiting.h"
#include "calls/devices.h"
#include "calls/handlers.h"
#include "calls/process_files.h"
#include "judge/change.h"
#include "judge/reads.h"
#include "paths/resolve.h"
#include "tasks/terminal.h"
#include "undo/undo.h"
#include <fcntl.h>
#include <linux/openat2.h>

/* The C library's O_TMPFILE includes O_DIRECTORY, and its O_LARGEFILE is 0. */
#define UNNAMED (O_TMPFILE & ~O_DIRECTORY)
#define KNOWN_FLAGS (03 | 037777700)
#define KNOWN_RESTRICTIONS 0x3f

struct opening {
  const char *operation;
  int flags;
  mode_t mode;
  uint64_t restrictions;
  struct place *place;
};

static bool writes(int flags) { return (flags & O_ACCMODE) != O_RDONLY || flags & O_TRUNC; }

static bool reads(int flags) { return (flags & O_ACCMODE) != O_WRONLY; }

static long would_fail(struct change *change) {
  struct place *place = change->ends[0].place;
  if (!place->exists) return place_parent_access(place);
  if (place_is(place, S_IFSOCK)) return -ENXIO;
  return place_access(place, W_OK | (change->flags & UNNAMED ? X_OK : reads(change->flags) ? R_OK : 0));
}

static void describe_mode(struct buffer *mode, int flags) {
  int access = flags & O_ACCMODE;
  const char *parts[] = {flags & (O_CREAT | UNNAMED) ? "create" : NULL, flags & O_TRUNC ? "truncate" : NULL,
                         access == O_RDONLY   ? NULL
                         : access == O_WRONLY ? "write"
                                              : "read-write"};
  for (size_t i = 0; i < COUNT(parts); i++) {
    if (parts[i] && mode->length) buffer_text(mode, "+");
    if (parts[i]) buffer_text(mode, parts[i]);
  }
}

static int protection_level(const char *setting) {
  OWNED_BUFFER text = {0};
  return buffer_read_file(&text, run.proc, setting) && text.data ? atoi(text.data) : 1;
}

/* O_CREAT does not open what another user has left in a folder such as /tmp. The open that we perform has no O_CREAT
 * where the file exists, so the kernel would not check that. */
static bool is_anothers_in_sticky_folder(const struct call *call, const struct place *place) {
  struct stat folder;
  uid_t owner = place->status.st_uid;
  if (owner == call->task->identity.users[3] || fstat(place->parent, &folder) < 0) return false;
  if (!(folder.st_mode & S_ISVTX) || owner == folder.st_uid) return false;
  int level = place_is(place, S_IFREG)   ? protection_level("sys/fs/protected_regular")
              : place_is(place, S_IFIFO) ? protection_level("sys/fs/protected_fifos")
                                         : 1;
  return (level >= 1 && folder.st_mode & S_IWOTH) || (level >= 2 && folder.st_mode & S_IWGRP);
}

static long check_kind(const struct call *call, const struct place *place, int flags) {
  if (!place->exists) return flags & O_CREAT ? 0 : -ENOENT;
  if (flags & O_CREAT && flags & O_EXCL) return -EEXIST;
  if (place_is(place, S_IFDIR)) return !(flags & UNNAMED) && (writes(flags) || flags & O_CREAT) ? -EISDIR : 0;
  if (flags & O_CREAT && is_anothers_in_sticky_folder(call, place)) return -EACCES;
  return flags & O_DIRECTORY ? -ENOTDIR : place_is(place, S_IFLNK) ? -ELOOP : 0;
}

static long reopen(void *context) {
  const struct opening *opening = context;
  int flags = opening->flags & ~(O_NOFOLLOW | O_CREAT);
  return or_errno(open(handle_of(opening->place->object).path, flags, opening->mode));
}

/* The verdict may rest on the file's being new, or on its being there already, so the open fails if that has changed.
 */
static long open_by_name(const struct opening *opening) {
  const struct place *place = opening->place;
  int flags = place->exists ? opening->flags & ~O_CREAT : opening->flags | O_EXCL;
  int fd = open_without_links(place->parent, place->name, flags, flags & (O_CREAT | UNNAMED) ? opening->mode : 0);
  bool changed = fd == -ELOOP || (opening->flags & O_CREAT && fd == (place->exists ? -ENOENT : -EEXIST));
  return changed ? CALL_AGAIN : fd;
}

static long open_at_once(struct opening opening) {
  const struct place *place = opening.place;
  return place->object >= 0 && (place->parent < 0 || !place_is(place, S_IFREG)) ? reopen(&opening)
                                                                                : open_by_name(&opening);
}

/* An open waits for whoever has a lease on the file, who may need us to serve other calls first. */
static long open_regular_file(struct call *call, struct opening *opening) {
  struct opening without_waiting = *opening;
  without_waiting.flags |= O_NONBLOCK;
  long fd = open_at_once(without_waiting);
  if (fd >= 0) fcntl(fd, F_SETFL, opening->flags);
  if (fd != -EWOULDBLOCK) return fd;
  TRY(place_pin(opening->place));
  return call_wait(call, reopen, opening);
}

static long perform(struct call *call, struct opening *opening) {
  struct place *place = opening->place;
  opening->flags |= O_NOCTTY | O_CLOEXEC;
  if (!place->exists || opening->flags & UNNAMED) identity_apply_umask(&call->task->identity);
  if (place_is(place, S_IFCHR) && place->status.st_rdev == CONTROLLING_TERMINAL)
    return terminal_open_for(call->task->tid, opening->flags);
  if (opening->flags & O_NONBLOCK || !place->exists || place_is(place, S_IFDIR) || is_harmless_device(&place->status))
    return open_at_once(*opening);
  if (place_is(place, S_IFREG)) return open_regular_file(call, opening);
  /* Many callers may wait at once, so each keeps only one descriptor. */
  release_fd(&place->parent);
  return call_wait(call, reopen, opening);
}

static bool is_readable_descriptor(const struct place *place) {
  return place->own_flags != NOT_OWN && !(place->own_flags & O_PATH) && reads(place->own_flags);
}

static long open_path(struct call *call, struct opening opening) {
  int flags = opening.flags;
  if (flags & UNNAMED && (flags & O_CREAT || !(flags & O_DIRECTORY) || (flags & O_ACCMODE) == O_RDONLY)) return -EINVAL;
  if (flags & O_CREAT && flags & O_DIRECTORY) return -EINVAL;
  bool at_link = flags & O_NOFOLLOW || (flags & O_CREAT && flags & O_EXCL);
  struct route route = {.folder = call->folders[0],
                        .path = call->paths[0],
                        .ending = at_link ? AT_LINK : AT_TARGET,
                        .creates = flags & O_CREAT,
                        .restrictions = opening.restrictions};
  OWNED_PLACE(place);
  opening.place = &place;
  TRY(resolve(call, &route, &place));
  TRY(check_kind(call, &place, flags));
  if (place.exists && !place_is(&place, S_IFREG) && !place_is(&place, S_IFDIR)) TRY(place_pin(&place));
  long free = check_process_file(call, &place, writes(flags));
  TRY(free);

  if (call->profile->flags & WATCH_READS && place.exists && reads(flags) && !is_readable_descriptor(&place)) {
    TRY(permit_read(call, buffer_span(&place.path), &place));
    if (equal(place.path.data, "/etc/hosts")) call->process->read_hosts_file = true;
  }
  OWNED_BUFFER mode = {0};
  describe_mode(&mode, flags);
  struct change change = {
      .call = call,
      .operation = {opening.operation,
                    equal(opening.operation, "open") ? 2 : 1,
                    {buffer_span(&place.path), buffer_span(&mode)}},
      .ends = {{.place = &place, .arrives = !place.exists, .arrives_inside = flags & UNNAMED}},
      .would_fail = would_fail,
      .flags = flags,
  };
  /* Otherwise the file would be changed by an open that then fails. */
  if ((!place.exists || flags & O_TRUNC) && !call_has_room(call)) return -EMFILE;
  free |= place.exists && (!writes(flags) || is_harmless_device(&place.status) || place_is_writable_descriptor(&place));
  if (!free) TRY(permit_change(&change));
  if (!place.exists || writes(flags)) TRY(undo_before(call, UNDO_OPEN, &place, NULL));
  long fd = change_done(&change, undo_after(perform(call, &opening)));
  TRY(fd);
  call->returned_fd = fd;
  call->returned_fd_is_watched = (flags & (O_EXCL | O_ACCMODE)) != (O_EXCL | O_WRONLY);
  call->returned_fd_cloexec = flags & O_CLOEXEC;
  return CALL_RETURN_FD;
}

/* Which terminal these name, or which becomes the caller's, only the caller's own open gets right. Landlock lets it
 * open no other file for writing, and truncates only after that check, so changing the path after this look gains
 * nothing. */
static bool is_left_to_landlock(const char *path, int flags) {
  int access = flags & O_ACCMODE;
  if (!run.landlock || run.chrooted || (access != O_WRONLY && access != O_RDWR) || flags & UNNAMED) return false;
  if (starts_with(path, "/dev/pts/")) return !strchr(path + strlen("/dev/pts/"), '/');
  return equal(path, "/dev/null") || equal(path, "/dev/tty") || equal(path, "/dev/ptmx");
}

static long open_by_registers(struct call *call, const char *operation) {
  int flags = call->flags & KNOWN_FLAGS;
  if (flags & O_PATH || is_left_to_landlock(call->paths[0], flags)) return CALL_CONTINUE;
  return open_path(call, (struct opening){.operation = operation, .flags = flags, .mode = call->values[0] & 07777});
}

long handle_open(struct call *call) { return open_by_registers(call, "open"); }

long handle_creat(struct call *call) { return open_by_registers(call, "create"); }

long handle_openat2(struct call *call) {
  struct open_how how;
  TRY(call_read_extensible(call, call->values[0], call->values[1], &how, sizeof how));
  if (how.flags & ~(uint64_t)KNOWN_FLAGS || how.resolve & ~KNOWN_RESTRICTIONS ||
      how.mode & ~(how.flags & (O_CREAT | UNNAMED) ? 07777 : 0) ||
      (how.resolve & RESOLVE_BENEATH && how.resolve & RESOLVE_IN_ROOT))
    return -EINVAL;
  if (how.resolve & RESOLVE_CACHED && how.flags & (O_CREAT | O_TRUNC | UNNAMED)) return -EAGAIN;
  /* An O_PATH descriptor cannot be handed over, and if the kernel went on, another thread could change the flags to
   * O_TRUNC, which Landlock does not stop. Callers fall back to openat. */
  if (how.flags & O_PATH) return -ENOSYS;
  return open_path(call, (struct opening){"open", how.flags, how.mode, how.resolve & ~RESOLVE_CACHED, NULL});
}

long handle_keyring(struct call *call) {
  TRY(permit_keyring(call));
  return CALL_CONTINUE;
}

/* Our copy of a descriptor may outlast the caller's for a moment, and keep its lock. With the run's lock, none is left.
 */
long handle_try_lock(struct call *call) {
  NEED_EXCLUSIVE(call);
  return CALL_CONTINUE;
}
