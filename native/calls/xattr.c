/* Extended attributes and inode flags. A change of flags is shown as xattr(PATH, flags). */
#include "base/owned.h"
#include "calls/attributes.h"
#include "calls/handlers.h"
#include "paths/resolve.h"
#include "undo/undo.h"
#include <fcntl.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>

#define FILE_SETATTR 469

/* The attribute's name is kept as the call's second path. */
static long read_name(struct call *call, uint64_t address) {
  long length = call_read_text(call, address, call->paths[1], XATTR_NAME_MAX + 1);
  if (length < 0) *call->paths[1] = 0;
  return !length || length == -ENAMETOOLONG ? -ERANGE : length;
}

static long setxattr_would_fail(struct change *change) {
  struct place *place = change->ends[0].place;
  const char *name = change->call->paths[1];
  if (getxattr(handle_of(place->object).path, name, NULL, 0) < 0 && errno == EOPNOTSUPP) return -EOPNOTSUPP;
  if (!starts_with(name, "user.")) return would_fail_unless_owner(change);
  return place_is(place, S_IFREG) || place_is(place, S_IFDIR) ? place_access(place, W_OK) : -EPERM;
}

static long removexattr_would_fail(struct change *change) {
  const char *name = change->call->paths[1];
  TRY(setxattr_would_fail(change));
  /* Removing an access list that is not there succeeds. */
  bool absent = getxattr(handle_of(change->ends[0].place->object).path, name, NULL, 0) < 0 && errno == ENODATA;
  return absent && !starts_with(name, "system.") ? -ENODATA : 0;
}

static long set(struct call *call, uint64_t address, uint64_t size, int flags) {
  if (flags & ~(XATTR_CREATE | XATTR_REPLACE)) return -EINVAL;
  TRY(read_name(call, call->values[0]));
  if (size > XATTR_SIZE_MAX) return -E2BIG;
  OWNED char *value = allocate(size);
  TRY(call_read(call, address, value, size));
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  TRY(permit_attribute(call, &place, setxattr_would_fail, "xattr", call->paths[1], NULL));
  TRY(undo_before(call, UNDO_ATTRIBUTES, &place, NULL));
  return undo_after(or_errno(setxattr(handle_of(place.object).path, call->paths[1], value, size, flags)));
}

/* For the newer calls, an empty path with a descriptor is a call on that descriptor. */
static void take_empty_path_for_descriptor(struct call *call) {
  call->by_descriptor = call->flags & AT_EMPTY_PATH && !*call->paths[0] && call->folders[0] >= 0;
  call->descriptor = call->folders[0];
}

long handle_setxattr(struct call *call) { return set(call, call->values[1], call->values[2], call->values[3]); }

long handle_setxattrat(struct call *call) {
  struct {
    uint64_t value;
    uint32_t size, flags;
  } arguments;
  TRY(call_read_extensible(call, call->values[1], call->values[2], &arguments, sizeof arguments));
  take_empty_path_for_descriptor(call);
  return set(call, arguments.value, arguments.size, arguments.flags);
}

long handle_removexattr(struct call *call) {
  TRY(read_name(call, call->values[0]));
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  TRY(permit_attribute(call, &place, removexattr_would_fail, "xattr", call->paths[1], NULL));
  TRY(undo_before(call, UNDO_ATTRIBUTES, &place, NULL));
  return undo_after(or_errno(removexattr(handle_of(place.object).path, call->paths[1])));
}

long handle_removexattrat(struct call *call) {
  take_empty_path_for_descriptor(call);
  return handle_removexattr(call);
}

long handle_file_setattr(struct call *call) {
  uint64_t attributes[3];
  if (syscall(FILE_SETATTR, -1, NULL, NULL, 0, 0) < 0 && errno == ENOSYS) return -ENOSYS;
  TRY(call_read_extensible(call, call->values[0], call->values[1], attributes, sizeof attributes));
  take_empty_path_for_descriptor(call);
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  TRY(permit_attribute(call, &place, would_fail_unless_owner, "xattr", "flags", NULL));
  return or_errno(syscall(FILE_SETATTR, AT_FDCWD, handle_of(place.object).path, attributes, sizeof attributes, 0));
}

static long set_flags(struct call *call, unsigned request, size_t size) {
  struct fsxattr argument = {0};
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  if (!place_is(&place, S_IFREG) && !place_is(&place, S_IFDIR)) return -ENOTTY;
  TRY(call_read(call, call->values[1], &argument, size));
  TRY(permit_attribute(call, &place, would_fail_unless_owner, "xattr", "flags", NULL));
  return or_errno(ioctl(place.object, request, &argument));
}

long handle_ioctl(struct call *call) {
  unsigned request = call->values[0];
  switch (request) {
  case TIOCSTI:
  case TIOCLINUX: return -EPERM;
  case FS_IOC_SETFLAGS:
  case FS_IOC_SETVERSION: return set_flags(call, request, sizeof(int));
  case FS_IOC_FSSETXATTR: return set_flags(call, request, sizeof(struct fsxattr));
  /* These only read, or need a descriptor that is open for writing. */
  case FS_IOC_GETFLAGS:
  case FS_IOC_GETVERSION:
  case FS_IOC_FSGETXATTR:
  case FS_IOC_GETFSLABEL:
  case FS_IOC_FIEMAP:
  case FICLONE:
  case FICLONERANGE: return CALL_CONTINUE;
  /* A request's direction bits cannot be trusted: the one that encrypts a folder is marked as a read. Programs take
   * this error to mean that the file system lacks the feature. */
  default: return -ENOTTY;
  }
}
