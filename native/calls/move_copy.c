#include "calls/move_copy.h"
#include "base/clock.h"
#include "paths/resolve.h"
#include "undo/undo.h"
#include <fcntl.h>
#include <stdio.h>

/* Not every file system keeps these attributes. The program may have synced its file, and counts on that. */
static long fill(int fd, const struct buffer *bytes, const struct stat *model) {
  if (!buffer_write(bytes, fd)) return -errno;
  (void)!fchown(fd, -1, model->st_gid);
  fchmod(fd, model->st_mode & 0777);
  futimens(fd, (struct timespec[]){model->st_atim, model->st_mtim});
  return fdatasync(fd) < 0 && errno != EINVAL ? -errno : 0;
}

static long remove_file(struct call *call, struct place *place) {
  TRY(undo_before(call, UNDO_REMOVE, place, NULL));
  return undo_after(or_errno(unlinkat(place->parent, place->name, 0)));
}

static long move_into_place(struct change *change, struct place *copy, int fd) {
  struct place *to = change->ends[1].place;
  long filled = fill(fd, &change->checked, &change->ends[0].place->status);
  copy->exists = fstat(fd, &copy->status) == 0;
  TRY(filled);
  TRY(undo_before(change->call, UNDO_MOVE, copy, to));
  return undo_after(or_errno(renameat2(copy->parent, copy->name, to->parent, to->name, change->flags)));
}

long move_checked_copy(struct change *change) {
  struct place *from = change->ends[0].place, *to = change->ends[1].place;
  TRY(change->would_fail(change));
  if (to->exists && same_file(&from->status, &to->status)) return 0;
  OWNED_PLACE(copy);
  TRY(or_errno(copy.parent = fcntl(to->parent, F_DUPFD_CLOEXEC, 0)));
  snprintf(copy.name, sizeof copy.name, ".ptapp-%d-%ld", gettid(), milliseconds());
  buffer_format(&copy.path, "%.*s/%s", (int)parent_of(buffer_span(&to->path)).length, to->path.data, copy.name);
  TRY(undo_before(change->call, UNDO_OPEN, &copy, NULL));
  OWNED_FD fd = undo_after(open_without_links(copy.parent, copy.name, O_WRONLY | O_CREAT | O_EXCL, 0600));
  TRY(fd);
  long result = move_into_place(change, &copy, fd);
  long removed = remove_file(change->call, result < 0 ? &copy : from);
  return result < 0 ? result : removed;
}
