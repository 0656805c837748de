#include "paths/place.h"
#include "base/owned.h"
#include "caller/call.h"
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/syscall.h>

#define DELETED " (deleted)"

void place_free(struct place *place) {
  release_fd(&place->parent);
  release_fd(&place->object);
  buffer_free(&place->path);
}

long place_pin(struct place *place) {
  if (!place->exists) return -ENOENT;
  if (place->object >= 0) return 0;
  struct stat seen = place->status;
  TRY(or_errno(place->object = openat(place->parent, place->name, O_PATH | O_NOFOLLOW | O_CLOEXEC)));
  TRY(or_errno(fstat(place->object, &place->status)));
  return (seen.st_mode ^ place->status.st_mode) & S_IFMT ? CALL_AGAIN : 0;
}

struct handle handle_of(int fd) {
  struct handle handle;
  snprintf(handle.path, sizeof handle.path, "/proc/self/fd/%d", fd);
  return handle;
}

static long short_path_of(int fd, struct buffer *path) {
  char number[12], text[PATH_MAX];
  snprintf(number, sizeof number, "%d", fd);
  ssize_t length = readlinkat(run.own_fds, number, text, sizeof text);
  if (length < 0 || length == sizeof text) return length < 0 ? -errno : -ENAMETOOLONG;
  path->length = 0;
  buffer_add(path, text, length);
  return 0;
}

/* Moves `folder` up one level, and puts its name in front of `tail`. */
static long climb(int *folder, struct buffer *tail) {
  struct stat wanted, seen;
  OWNED_FD above = openat(*folder, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  DIR *entries = above < 0 || fstat(*folder, &wanted) < 0 ? NULL : fdopendir(fcntl(above, F_DUPFD_CLOEXEC, 0));
  if (!entries) return -ENAMETOOLONG;
  struct dirent *entry;
  while ((entry = readdir(entries)))
    if (!fstatat(above, entry->d_name, &seen, AT_SYMLINK_NOFOLLOW) && same_file(&seen, &wanted)) break;
  struct buffer longer = {0};
  if (entry) buffer_format(&longer, "/%s%s", entry->d_name, tail->data ? tail->data : "");
  closedir(entries);
  buffer_free(tail);
  *tail = longer;
  replace_fd(folder, take_fd(&above));
  return longer.data ? 0 : -ENOENT;
}

long path_of(int fd, struct buffer *path) {
  long result = short_path_of(fd, path);
  if (result != -ENAMETOOLONG) return result;
  /* /proc cannot name a folder deeper than PATH_MAX, but programs can work there. */
  OWNED_FD folder = fcntl(fd, F_DUPFD_CLOEXEC, 0);
  OWNED_BUFFER tail = {0};
  for (; result == -ENAMETOOLONG; result = short_path_of(folder, path)) TRY(climb(&folder, &tail));
  if (!result) buffer_text(path, tail.data);
  return result;
}

long place_describe_object(struct place *place) {
  TRY(or_errno(fstat(place->object, &place->status)));
  place->exists = true;
  TRY(path_of(place->object, &place->path));
  struct stat named;
  bool unlinked = ends_with(place->path.data, DELETED) &&
                  (lstat(place->path.data, &named) < 0 || !same_file(&named, &place->status));
  if (unlinked) buffer_cut(&place->path, place->path.length - strlen(DELETED));
  /* A file that lives on under another name is judged by the one that it had. */
  place->nameless = place->path.data[0] != '/' || (unlinked && !place->status.st_nlink);
  return 0;
}

bool place_is_writable_descriptor(const struct place *place) {
  int access = place->own_flags & O_ACCMODE;
  return place->own_flags != NOT_OWN && (access == O_WRONLY || access == O_RDWR);
}

static long access_of(int fd, int mode) {
  long result = or_errno(syscall(SYS_faccessat2, fd, "", mode, AT_EMPTY_PATH | AT_EACCESS));
  return result == -EACCES || result == -EROFS ? result : 0;
}

long place_access(struct place *place, int mode) {
  TRY(place_pin(place));
  return access_of(place->object, mode);
}

long place_parent_access(const struct place *place) {
  struct stat folder;
  if (fstat(place->parent, &folder) == 0 && !folder.st_nlink) return -ENOENT;
  return access_of(place->parent, W_OK | X_OK);
}
