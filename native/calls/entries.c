/* mkdir, mknod, symlink, unlink and rmdir. */
#include "calls/entries.h"
#include "base/owned.h"
#include "calls/devices.h"
#include "calls/handlers.h"
#include "judge/made.h"
#include "paths/resolve.h"
#include "tasks/approved.h"
#include "undo/undo.h"
#include <dirent.h>
#include <fcntl.h>
#include <linux/capability.h>

long resolve_new_name(struct call *call, int index, bool is_folder, struct place *place) {
  TRY(resolve_argument(call, index, AT_NAME, place));
  if (place->exists || place->special) return -EEXIST;
  identity_apply_umask(&call->task->identity);
  return place->trailing_slash && !is_folder ? -ENOENT : 0;
}

long create_would_fail(struct change *change) {
  return place_parent_access(change->ends[change->ends[1].place ? 1 : 0].place);
}

long remove_would_fail(const struct call *call, const struct place *place) {
  const struct identity *caller = &call->task->identity;
  struct stat folder;
  TRY(place_parent_access(place));
  bool sticky = fstat(place->parent, &folder) == 0 && folder.st_mode & S_ISVTX;
  return sticky && !identity_owns(caller, folder.st_uid) && !identity_owns(caller, place->status.st_uid) ? -EPERM : 0;
}

long rmdir_would_fail(const struct place *place) {
  int fd = openat(place->parent, place->name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  DIR *folder = fd < 0 ? NULL : fdopendir(fd);
  if (!folder) return release_fd(&fd), 0;
  struct dirent *entry;
  while ((entry = readdir(folder)) && (equal(entry->d_name, ".") || equal(entry->d_name, ".."))) continue;
  closedir(folder);
  return entry ? -ENOTEMPTY : 0;
}

struct change making(struct call *call, const char *name, struct place *place) {
  return (struct change){.call = call,
                         .operation = operation_on(name, buffer_span(&place->path)),
                         .ends = {{.place = place, .arrives = true}},
                         .would_fail = create_would_fail};
}

long handle_mkdir(struct call *call) {
  OWNED_PLACE(place);
  TRY(resolve_new_name(call, 0, true, &place));
  struct change change = making(call, "mkdir", &place);
  TRY(permit_change(&change));
  TRY(undo_before(call, UNDO_MAKE, &place, NULL));
  return change_done(&change, undo_after(or_errno(mkdirat(place.parent, place.name, (uint16_t)call->values[0]))));
}

long handle_mknod(struct call *call) {
  mode_t mode = (uint16_t)call->values[0];
  dev_t device = (unsigned)call->values[1];

  if (S_ISDIR(mode)) return -EPERM;
  if (mode & S_IFMT && !S_ISREG(mode) && !S_ISFIFO(mode) && !S_ISSOCK(mode) && !S_ISCHR(mode) && !S_ISBLK(mode))
    return -EINVAL;
  OWNED_PLACE(place);
  TRY(resolve_new_name(call, 0, false, &place));
  /* A disk's device file in an allowed folder would open the whole disk. Number 0 is a whiteout. */
  if (S_ISBLK(mode) || (S_ISCHR(mode) && device && !is_harmless_number(device))) return -EPERM;
  if (S_ISCHR(mode) && device && !identity_can(&call->task->identity, CAP_MKNOD)) return -EPERM;
  struct change change = making(call, "mknod", &place);
  TRY(permit_change(&change));
  TRY(undo_before(call, UNDO_MAKE, &place, NULL));
  return change_done(&change, undo_after(or_errno(mknodat(place.parent, place.name, mode, device))));
}

long handle_symlink(struct call *call) {
  const char *text = call->paths[1];
  if (!*text) return -ENOENT;
  OWNED_PLACE(place);
  TRY(resolve_new_name(call, 0, false, &place));
  struct change change = making(call, "symlink", &place);
  change.operation = (struct operation){.name = "symlink", 3, {buffer_span(&place.path), span_of("->"), span_of(text)}};
  change.ends[0].redirects = true;
  TRY(permit_change(&change));
  TRY(undo_before(call, UNDO_MAKE, &place, NULL));
  return change_done(&change, undo_after(or_errno(symlinkat(text, place.parent, place.name))));
}

static long unlink_would_fail(struct change *change) {
  const struct place *place = change->ends[0].place;
  TRY(remove_would_fail(change->call, place));
  if (!change->flags) return place_is(place, S_IFDIR) ? -EISDIR : 0;
  return place_is(place, S_IFDIR) ? rmdir_would_fail(place) : -ENOTDIR;
}

long handle_unlink(struct call *call) {
  if (call->flags & ~AT_REMOVEDIR) return -EINVAL;
  OWNED_PLACE(place);
  TRY(resolve_argument(call, 0, AT_NAME, &place));
  if (place.special) return or_errno(unlinkat(place.parent, place.leaf, call->flags));
  if (!place.exists) return -ENOENT;
  if (place.trailing_slash && !place_is(&place, S_IFDIR)) return -ENOTDIR;
  struct change change = {.call = call,
                          .operation = operation_on(call->flags ? "rmdir" : "delete", buffer_span(&place.path)),
                          .ends = {{.place = &place, .leaves = true, .redirects = place_is(&place, S_IFLNK)}},
                          .would_fail = unlink_would_fail,
                          .flags = call->flags};
  TRY(permit_change(&change));
  if (exec_pins(&place.status)) return -EBUSY;
  bool tracked = (place_is(&place, S_IFSOCK) && place.status.st_nlink == 1) || place_is(&place, S_IFDIR) ||
                 equal(place.name, ".git");
  struct file_id file_id = tracked ? file_id_of(place.parent, place.name) : (struct file_id){0};
  TRY(undo_before(call, UNDO_REMOVE, &place, NULL));
  TRY(undo_after(or_errno(unlinkat(place.parent, place.name, call->flags))));
  if (tracked) made_forget_file(file_id);
  return change_done(&change, 0);
}
