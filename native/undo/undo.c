/* Each change gets a record before it is performed, and another with its outcome. */
#include "undo/undo.h"
#include "base/owned.h"
#include "threads/identity.h"
#include "undo/keep.h"
#include "undo/known.h"
#include "undo/left_out.h"
#include "undo/marks.h"
#include "undo/store.h"
#include <dirent.h>
#include <fcntl.h>
#include <time.h>

#define WHOLE (HAS_ATTRIBUTES | HAS_CONTENT)

/* The change that this thread is performing. */
static __thread struct pending {
  enum { NOTHING, ARRIVAL, CHANGE, REMOVAL, TRANSFER } what;
  enum undo_kind kind;
  struct place *place, *to;
  /* What is known of the place's file, if the change succeeds. */
  unsigned bits;
  /* The number of its first record, or 0 if it needed none. */
  unsigned long number;
} pending;

/* Starts a record. The caller adds its own fields, and the closing brace and newline. */
static unsigned long begin_change(struct buffer *records, const char *op) {
  static _Atomic unsigned long count;
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  unsigned long number = ++count;
  buffer_format(records, "{\"op\":\"%s\",\"n\":%lu,\"time\":%ld", op, number, microseconds_of(now));
  return number;
}

static void add_outcome(struct buffer *records, unsigned long number, unsigned epoch, const struct stat *file) {
  buffer_format(records, "{\"op\":\"done\",\"n\":%lu,\"epoch\":%u", number, epoch);
  if (file) add_status(records, "file", file);
  if (file && S_ISDIR(file->st_mode)) buffer_format(records, ",\"uid\":%u,\"gid\":%u", file->st_uid, file->st_gid);
  buffer_text(records, "}\n");
}

static void write_before(const struct call *call, struct buffer *records) {
  static const struct profile *_Atomic last = &run.profiles;
  if (atomic_exchange(&last, call->profile) != call->profile) add_text(records, "profile", span_of(call->profile->key));
  buffer_text(records, "}\n");
  store_write(records);
}

/* Something that the journal does not know of comes to be at `place`. It may replace what is there. */
static long before_arrival(struct call *call, enum undo_kind kind, struct place *place) {
  if (!store_open(call->profile)) return 0;
  OWNED_BUFFER records = {0};
  if (place->exists) TRY(keep_state(call, place, WHOLE, &records));
  pending = (struct pending){ARRIVAL, kind, place, .number = begin_change(&records, "make")};
  add_text(&records, "path", buffer_span(&place->path));
  if (place->exists) add_status(&records, "other", &place->status);
  if (kind == UNDO_LINK) buffer_text(&records, ",\"linked\":true");
  write_before(call, &records);
  return 0;
}

static unsigned long begin_change_in_place(struct buffer *records, enum undo_kind kind, const struct stat *file) {
  unsigned long number = begin_change(records, "change");
  add_status(records, "file", file);
  if (kind == UNDO_TIMES) buffer_text(records, ",\"times\":true");
  return number;
}

static long before_change(struct call *call, enum undo_kind kind, struct place *place) {
  bool writes = kind == UNDO_OPEN || kind == UNDO_TRUNCATE;
  if (writes ? !place_is(place, S_IFREG) : place_is(place, S_IFCHR) || place_is(place, S_IFBLK)) return 0;
  unsigned known = known_about(&place->status), saved = writes ? WHOLE : HAS_ATTRIBUTES;
  unsigned wanted = saved | IS_RECORDED | (kind == UNDO_TIMES ? HAS_SET_TIMES : 0);
  struct pending change = {CHANGE, kind, place, .bits = known | wanted};
  /* A folder's ctime does not tell whether it has been changed since, so each outcome is recorded. */
  if (!(wanted & ~known) && (known & IS_MADE || !place_is(place, S_IFDIR))) return pending = change, 0;

  if (!known && !place->path.length && place_describe_object(place) < 0) return 0;
  bool named = !is_left_out(call, place);
  if ((!known && !named) || !store_open(call->profile)) return 0;
  OWNED_BUFFER records = {0};
  TRY(keep_state(call, place, saved, &records));
  change.number = begin_change_in_place(&records, kind, &place->status);
  if (named) add_text(&records, "path", buffer_span(&place->path));
  write_before(call, &records);
  known_add(&place->status, saved, false);
  return pending = change, 0;
}

/* A file that the run has changed is about to gain or lose a name that is left out, which moves its ctime. */
static long before_other_name(struct call *call, struct place *place) {
  return place_is(place, S_IFDIR) || !known_about(&place->status) ? 0 : before_change(call, UNDO_ATTRIBUTES, place);
}

static long before_removal(struct call *call, struct place *place) {
  if (!store_open(call->profile)) return 0;
  OWNED_BUFFER records = {0};
  TRY(keep_state(call, place, WHOLE, &records));
  pending = (struct pending){REMOVAL, UNDO_REMOVE, place, .bits = WHOLE, .number = begin_change(&records, "remove")};
  add_text(&records, "path", buffer_span(&place->path));
  add_status(&records, "file", &place->status);
  write_before(call, &records);
  return 0;
}

static long before_transfer(struct call *call, enum undo_kind kind, struct place *from, struct place *to) {
  if (to->exists && same_file(&from->status, &to->status)) return 0;
  if (!from->path.length && place_describe_object(from) < 0) return 0;
  bool from_out = is_left_out(call, from), to_out = is_left_out(call, to);
  if (from_out && to_out) return before_other_name(call, from);
  if (from_out && kind != UNDO_EXCHANGE) return before_arrival(call, kind, to);
  unsigned known = known_about(&from->status);
  if (to_out && known & IS_MADE && !place_is(from, S_IFDIR) && kind != UNDO_EXCHANGE)
    return kind == UNDO_MOVE ? before_removal(call, from) : before_other_name(call, from);
  if (!store_open(call->profile)) return 0;

  OWNED_BUFFER records = {0};
  /* A later run may clear scratch space, and would save nothing. */
  struct place *at_risk = kind != UNDO_MOVE ? NULL : to_out ? from : to->exists ? to : NULL;
  if (at_risk) TRY(keep_state(call, at_risk, WHOLE, &records));
  if (from_out || to_out) stop_leaving_out();
  const char *op = kind == UNDO_LINK ? "link" : kind == UNDO_MOVE ? "move" : "exchange";
  pending = (struct pending){TRANSFER, kind, from, to, known, begin_change(&records, op)};
  add_text(&records, "from", buffer_span(&from->path));
  add_text(&records, "path", buffer_span(&to->path));
  add_status(&records, "file", &from->status);
  if (to->exists) add_status(&records, "other", &to->status);
  write_before(call, &records);
  return 0;
}

long undo_before(struct call *call, enum undo_kind kind, struct place *place, struct place *to) {
  pending.what = NOTHING;
  if (!undo_is_on(call)) return 0;
  AS_SUPERVISOR;
  if (to) return before_transfer(call, kind, place, to);
  if (!place->exists) return is_left_out(call, place) ? 0 : before_arrival(call, kind, place);
  if (kind != UNDO_REMOVE) return before_change(call, kind, place);
  return is_left_out(call, place) ? before_other_name(call, place) : before_removal(call, place);
}

/* A folder has come in from scratch space with all that is in it. Takes the descriptor. */
static void record_entries(int fd, struct buffer *path) {
  DIR *folder = fd < 0 ? NULL : fdopendir(fd);
  if (!folder) return release_fd(&fd);
  size_t length = path->length;
  struct stat file;
  for (struct dirent *entry; (entry = readdir(folder)); buffer_cut(path, length)) {
    const char *name = entry->d_name;
    if (equal(name, ".") || equal(name, "..") || fstatat(fd, name, &file, AT_SYMLINK_NOFOLLOW) < 0) continue;
    buffer_format(path, "/%s", name);
    OWNED_BUFFER records = {0};
    unsigned long number = begin_change(&records, "make");
    add_text(&records, "path", buffer_span(path));
    buffer_text(&records, file.st_nlink > 1 ? ",\"linked\":true}\n" : "}\n");
    add_outcome(&records, number, known_add(&file, ALL_KNOWN, true), &file);
    store_write(&records);
    if (S_ISDIR(file.st_mode)) record_entries(openat(fd, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC), path);
  }
  closedir(folder);
}

/* Its inode number may now go to a file that the run knows nothing of. */
static unsigned lose_name(const struct stat *file) {
  if (file->st_nlink > 1 && !S_ISDIR(file->st_mode)) return known_add(file, WHOLE, false);
  known_forget(file);
  return known_refresh(file);
}

static void after_arrival(const struct pending *change, long result, struct buffer *records) {
  const struct place *place = change->place;
  struct stat file;
  if (place->exists) lose_name(&place->status);
  if (change->kind == UNDO_OPEN ? fstat(result, &file)
                                : fstatat(place->parent, place->name, &file, AT_SYMLINK_NOFOLLOW))
    return buffer_format(records, "{\"op\":\"failed\",\"n\":%lu}\n", change->number);
  add_outcome(records, change->number, known_add(&file, ALL_KNOWN, true), &file);
  if (change->kind != UNDO_MOVE || !S_ISDIR(file.st_mode)) return;
  store_write(records);
  records->length = 0;
  OWNED_BUFFER path = {0};
  buffer_text(&path, place->path.data);
  record_entries(openat(place->parent, place->name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC), &path);
}

static void after_change(const struct pending *change, struct buffer *records) {
  const struct place *place = change->place;
  unsigned long number = change->number;
  if (!number && known_is_recorded(&place->status)) return;
  /* The epoch has ended meanwhile. */
  if (!number) {
    number = begin_change_in_place(records, change->kind, &place->status);
    buffer_text(records, "}\n");
  }
  struct stat folder;
  bool is_folder = place_is(place, S_IFDIR) && !(change->bits & IS_MADE) && !fstat(place->object, &folder);
  add_outcome(records, number, known_add(&place->status, change->bits, false), is_folder ? &folder : NULL);
}

static void after_transfer(const struct pending *change, struct buffer *records) {
  const struct place *from = change->place, *to = change->to;
  if (to->exists && change->kind == UNDO_MOVE) lose_name(&to->status);
  if (to->exists && change->kind == UNDO_EXCHANGE) known_forget(&to->status);
  unsigned epoch = change->bits ? known_add(&from->status, change->bits, false) : known_refresh(&from->status);
  add_outcome(records, change->number, epoch, NULL);
}

long undo_after(long result) {
  struct pending change = pending;
  pending.what = NOTHING;
  if (change.what == NOTHING || (result < 0 && !change.number)) return result;
  AS_SUPERVISOR;
  OWNED_BUFFER records = {0};
  if (result < 0)
    buffer_format(&records, "{\"op\":\"failed\",\"n\":%lu}\n", change.number);
  else if (change.what == ARRIVAL)
    after_arrival(&change, result, &records);
  else if (change.what == CHANGE)
    after_change(&change, &records);
  else if (change.what == REMOVAL)
    add_outcome(&records, change.number, lose_name(&change.place->status), NULL);
  else
    after_transfer(&change, &records);
  if (!records.length) return result;
  store_queue(&records);
  marks_wanted();
  return result;
}
