/* rename and link, which have two ends. */
#include "base/owned.h"
#include "calls/entries.h"
#include "calls/handlers.h"
#include "calls/move_copy.h"
#include "paths/resolve.h"
#include "tasks/approved.h"
#include "undo/undo.h"
#include <fcntl.h>
#include <stdio.h>

static struct operation between(const char *name, const struct place *from, const struct place *to) {
  return (struct operation){.name = name, 3, {buffer_span(&from->path), span_of("->"), buffer_span(&to->path)}};
}

static long would_fail_across_mounts(int from, int to) {
  struct statx a, b;
  bool known = !statx(from, "", AT_EMPTY_PATH, STATX_MNT_ID, &a) && !statx(to, "", AT_EMPTY_PATH, STATX_MNT_ID, &b);
  return known && a.stx_mnt_id != b.stx_mnt_id ? -EXDEV : 0;
}

static bool redirects(const struct place *place) { return place_is(place, S_IFDIR) || place_is(place, S_IFLNK); }

static long link_would_fail(struct change *change) {
  TRY(would_fail_across_mounts(change->ends[0].place->object, change->ends[1].place->parent));
  TRY(create_would_fail(change));
  return place_is(change->ends[0].place, S_IFDIR) ? -EPERM : 0;
}

long handle_link(struct call *call) {
  if (call->flags & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH)) return -EINVAL;
  struct route route = {.folder = call->folders[0],
                        .path = call->paths[0],
                        .ending = call->flags & AT_SYMLINK_FOLLOW ? AT_TARGET : AT_LINK,
                        .empty_allowed = call->flags & AT_EMPTY_PATH};
  OWNED_PLACE(from);
  OWNED_PLACE(to);
  TRY(resolve(call, &route, &from));
  TRY(place_pin(&from));
  TRY(resolve_new_name(call, 1, false, &to));
  struct change change = {.call = call,
                          .operation = between("link", &from, &to),
                          .ends = {{.place = &from}, {.place = &to, .arrives = true, .redirects = redirects(&from)}},
                          .would_fail = link_would_fail};
  TRY(permit_change(&change));
  TRY(undo_before(call, UNDO_LINK, &from, &to));
  long result = or_errno(linkat(AT_FDCWD, handle_of(from.object).path, to.parent, to.name, AT_SYMLINK_FOLLOW));
  return change_done(&change, undo_after(result));
}

static long rename_would_fail(struct change *change) {
  const struct place *from = change->ends[0].place, *to = change->ends[1].place;
  bool exchanges = change->flags & RENAME_EXCHANGE, is_folder = place_is(from, S_IFDIR);
  TRY(would_fail_across_mounts(from->parent, to->parent));
  if (to->exists && change->flags & RENAME_NOREPLACE) return -EEXIST;
  if (!to->exists && exchanges) return -ENOENT;
  if (!is_folder && (from->trailing_slash || (to->trailing_slash && !exchanges))) return -ENOTDIR;
  if (to->exists && same_file(&from->status, &to->status)) return 0;
  if (is_within(buffer_span(&to->path), buffer_span(&from->path))) return -EINVAL;
  TRY(remove_would_fail(change->call, from));
  TRY(to->exists ? remove_would_fail(change->call, to) : place_parent_access(to));
  if (!to->exists || exchanges) return 0;
  if (is_folder != place_is(to, S_IFDIR)) return is_folder ? -ENOTDIR : -EISDIR;
  return is_folder ? rmdir_would_fail(to) : 0;
}

static void free_checked(struct change *change) { buffer_free(&change->checked); }

long handle_rename(struct call *call) {
  bool exchanges = call->flags & RENAME_EXCHANGE;
  if (call->flags & ~(RENAME_NOREPLACE | RENAME_EXCHANGE | RENAME_WHITEOUT) ||
      (exchanges && call->flags != RENAME_EXCHANGE))
    return -EINVAL;
  /* No other call may be between its verdict and its work while a folder moves, or a file could become one. */
  NEED_EXCLUSIVE(call);
  OWNED_PLACE(from);
  OWNED_PLACE(to);
  TRY(resolve_argument(call, 0, AT_NAME, &from));
  TRY(resolve_argument(call, 1, AT_NAME, &to));
  if (from.special || to.special) return or_errno(renameat2(from.parent, from.leaf, to.parent, to.leaf, call->flags));
  if (!from.exists) return would_fail_across_mounts(from.parent, to.parent) ? -EXDEV : -ENOENT;
  bool redirecting = redirects(&from) || redirects(&to);
  __attribute__((cleanup(free_checked))) struct change change = {
      .call = call,
      .operation = between("rename", &from, &to),
      .ends = {{.place = &from, .leaves = true, .arrives = exchanges, .redirects = redirecting},
               {.place = &to, .leaves = exchanges, .arrives = true, .redirects = redirecting}},
      .would_fail = rename_would_fail,
      .flags = call->flags};
  TRY(permit_change(&change));
  if (exec_pins(&from.status) || (to.exists && exec_pins(&to.status))) return -EBUSY;
  if (change.checked.length) return change_done(&change, move_checked_copy(&change));
  TRY(undo_before(call, exchanges ? UNDO_EXCHANGE : UNDO_MOVE, &from, &to));
  return change_done(&change, undo_after(or_errno(renameat2(from.parent, from.leaf, to.parent, to.leaf, call->flags))));
}
