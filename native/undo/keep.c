#include "undo/keep.h"
#include "base/owned.h"
#include "caller/waiting.h"
#include "undo/known.h"
#include "undo/store.h"
#include <fcntl.h>
#include <sys/xattr.h>

/* Up to here, content goes into the journal itself, and is copied under the run's lock. */
#define LARGEST_INLINE (128 << 10)
#define COPY_LOCKS 16
#define MOST_COPIES 3

void add_status(struct buffer *record, const char *key, const struct stat *status) {
  buffer_format(record, ",\"%s\":[\"%lu:%lu\",%u,%lu,%ld]", key, (unsigned long)status->st_dev,
                (unsigned long)status->st_ino, status->st_mode, (unsigned long)status->st_nlink,
                microseconds_of(status->st_ctim));
}

void add_text(struct buffer *record, const char *key, struct span text) {
  buffer_text(record, ",\"");
  buffer_text(record, key);
  buffer_text(record, "\":");
  buffer_json(record, text);
}

/* The field is left out unless all of them could be read. `readable` is faster than the place, but may be -1. */
static void add_xattrs(struct buffer *record, const struct place *place, int readable) {
  struct handle handle = handle_of(place->object);
  long size = readable >= 0 ? flistxattr(readable, NULL, 0) : listxattr(handle.path, NULL, 0);
  if (!size || (size < 0 && errno == EOPNOTSUPP)) return buffer_text(record, ",\"xattrs\":[]");
  OWNED char *names = allocate(XATTR_LIST_MAX + XATTR_SIZE_MAX);
  char *value = names + XATTR_LIST_MAX;
  if ((size = listxattr(handle.path, names, XATTR_LIST_MAX)) < 0) return;
  size_t start = record->length;
  buffer_text(record, ",\"xattrs\":[");
  for (const char *name = names; name < names + size; name += strlen(name) + 1) {
    long length = getxattr(handle.path, name, value, XATTR_SIZE_MAX);
    if (length < 0) return buffer_cut(record, start);
    buffer_text(record, name == names ? "[" : ",[");
    buffer_json(record, span_of(name));
    buffer_text(record, ",");
    buffer_json(record, (struct span){value, length});
    buffer_text(record, "]");
  }
  buffer_text(record, "]");
}

/* Leaves the record open, for the content. */
static void add_attributes(struct buffer *record, const struct place *place, int readable) {
  const struct stat *status = &place->status;
  buffer_text(record, "{\"op\":\"keep\"");
  add_status(record, "file", status);
  buffer_format(record, ",\"uid\":%u,\"gid\":%u,\"size\":%ld,\"mtime\":[%ld,%ld]", status->st_uid, status->st_gid,
                (long)status->st_size, (long)status->st_mtim.tv_sec, status->st_mtim.tv_nsec);
  if (place_is(place, S_IFCHR) || place_is(place, S_IFBLK))
    buffer_format(record, ",\"device\":%lu", (unsigned long)status->st_rdev);
  char text[PATH_MAX];
  long length = place_is(place, S_IFLNK) ? readlinkat(place->object, "", text, sizeof text) : -1;
  if (length >= 0) add_text(record, "text", (struct span){text, length});
  add_xattrs(record, place, readable);
}

/* It waits for no lease, and leaves the time of the last access alone where it may. */
static int open_to_read(const struct place *place) {
  struct handle handle = handle_of(place->object);
  const char *number = strrchr(handle.path, '/') + 1;
  int flags = O_RDONLY | O_NONBLOCK | O_CLOEXEC, fd = openat(run.own_fds, number, flags | O_NOATIME);
  return fd < 0 && errno == EPERM ? openat(run.own_fds, number, flags) : fd;
}

static bool add_inline(struct buffer *record, int fd, long size) {
  size_t start = record->length;
  buffer_text(record, ",\"inline\":true}\n");
  char *content = buffer_reserve(record, size);
  for (long done = 0, count; done < size; done += count)
    if ((count = pread(fd, content + done, size - done, done)) <= 0) return buffer_cut(record, start), false;
  buffer_cut(record, record->length + size);
  return true;
}

static void add_content(struct buffer *record, const struct place *place) {
  long size = place->status.st_size, offset = 0;
  OWNED_FD fd = open_to_read(place);
  add_attributes(record, place, fd);
  const char *unsaved = fd < 0 && size ? "unreadable" : store_claim(size);
  if (!unsaved && size <= LARGEST_INLINE && add_inline(record, fd, size)) return;
  if (!unsaved && size > LARGEST_INLINE && (offset = store_copy(fd, size)) >= 0)
    return buffer_format(record, ",\"offset\":%ld}\n", offset);
  if (!unsaved) unsaved = offset == -ENOSPC || offset == -EDQUOT ? "disk" : "unreadable";
  buffer_format(record, ",\"unsaved\":\"%s\"}\n", unsaved);
}

/* A second thread that is about to change the same file waits here, until the first has saved it. */
static long keep_large(void *context) {
  static pthread_mutex_t locks[COPY_LOCKS];
  const struct place *place = context;
  LOCKED(&locks[place->status.st_ino % COPY_LOCKS]);
  if (known_about(&place->status) & HAS_CONTENT) return 0;
  OWNED_BUFFER record = {0};
  add_content(&record, place);
  store_write(&record);
  /* A `keep` counts only once a change refers to it, so the next change has to be recorded. */
  known_add(&place->status, HAS_ATTRIBUTES | HAS_CONTENT, true);
  return 0;
}

long keep_state(struct call *call, struct place *place, unsigned wanted, struct buffer *records) {
  /* A file can drop out of the table between the copy and the handler's next run, but not again and again. */
  static __thread int copies;
  int earlier = copies;
  copies = 0;
  if (!(wanted & ~known_about(&place->status)) || place_pin(place) < 0) return 0;
  if (!place_is(place, S_IFREG) || !(wanted & HAS_CONTENT)) {
    add_attributes(records, place, -1);
    buffer_text(records, "}\n");
  } else if (place->status.st_size > LARGEST_INLINE && earlier < MOST_COPIES) {
    copies = earlier + 1;
    long result = call_work(call, keep_large, place);
    return result < 0 ? result : CALL_AGAIN;
  } else {
    add_content(records, place);
  }
  return 0;
}
