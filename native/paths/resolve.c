#include "paths/resolve.h"
#include "base/owned.h"
#include <fcntl.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <sys/syscall.h>

int open_without_links(int folder, const char *path, int flags, mode_t mode) {
  struct open_how how = {.flags = (unsigned)flags | O_CLOEXEC, .mode = mode, .resolve = RESOLVE_NO_SYMLINKS};
  return or_errno(syscall(SYS_openat2, folder, path, &how, sizeof how));
}

static struct handle base_link(const struct call *call, int folder) {
  struct handle link;
  snprintf(link.path, sizeof link.path, folder == AT_FDCWD ? "%d/cwd" : "%d/fd/%d", call->task->tid, folder);
  return link;
}

int open_base(const struct call *call, int folder) {
  AS_SUPERVISOR;
  int fd = or_errno(openat(run.proc, base_link(call, folder).path, O_PATH | O_CLOEXEC));
  return fd == -ENOENT ? -EBADF : fd;
}

static bool read_base(const struct call *call, int folder, struct buffer *path) {
  AS_SUPERVISOR;
  char text[PATH_MAX];
  ssize_t length = readlinkat(run.proc, base_link(call, folder).path, text, sizeof text);
  if (length <= 0 || length == sizeof text || *text != '/') return false;
  buffer_add(path, text, length == 1 ? 0 : length);
  return !ends_with(path->data, " (deleted)");
}

bool path_append(struct buffer *path, const char *more) {
  for (size_t length; more += strspn(more, "/"), (length = strcspn(more, "/")); more += length) {
    if (length == 2 && !memcmp(more, "..", 2)) return false;
    if (length == 1 && *more == '.') continue;
    buffer_add(path, "/", 1);
    buffer_add(path, more, length);
  }
  return true;
}

/*
 * A path with no link and no `..` in it is its own true name, and the kernel can check that in one call. Returns
 * CALL_AGAIN for whatever takes a walk. That includes a relative path that fails, since the caller needs no right to
 * the folders above its own.
 */
static long resolve_plain(const struct call *call, const struct route *route, struct place *place) {
  const char *slash = strrchr(route->path, '/'), *name = slash ? slash + 1 : route->path;
  bool absolute = *route->path == '/';
  if (!*name || equal(name, ".") || strlen(name) > NAME_MAX) return CALL_AGAIN;
  if (!absolute && !read_base(call, route->folder, &place->path)) return CALL_AGAIN;
  if (!path_append(&place->path, route->path)) return CALL_AGAIN;

  char *cut = strrchr(place->path.data, '/');
  *cut = 0;
  int parent = open_without_links(AT_FDCWD, *place->path.data ? place->path.data : "/", O_PATH | O_DIRECTORY, 0);
  *cut = '/';
  if (parent < 0) return absolute && parent == -ENOENT ? parent : CALL_AGAIN;
  place->parent = parent;
  strcpy(place->leaf, strcpy(place->name, name));
  place->exists = fstatat(parent, name, &place->status, AT_SYMLINK_NOFOLLOW) == 0;
  if (!place->exists && errno != ENOENT) return CALL_AGAIN;
  return place_is(place, S_IFLNK) && route->ending == AT_TARGET ? CALL_AGAIN : 0;
}

long resolve_descriptor(const struct call *call, int fd, struct place *place) {
  int object = fd == AT_FDCWD ? -ESRCH : call_getfd(call, fd);
  if (object >= 0) place->own_flags = fcntl(object, F_GETFL);
  /* What an older kernel cannot copy is still to be reached by its link in /proc. */
  if (object == -ESRCH) object = open_base(call, fd);
  TRY(object);
  place->object = object;
  place->exists = true;
  /* Nothing is asked about a change through a file that is open for writing, so its name is not looked for. */
  place->nameless = call->by_descriptor && place_is_writable_descriptor(place) && fstat(object, &place->status) == 0 &&
                    place_is(place, S_IFREG);
  return place->nameless ? 0 : place_describe_object(place);
}

long resolve(const struct call *call, const struct route *route, struct place *place) {
  if (!*route->path) return route->empty_allowed ? resolve_descriptor(call, route->folder, place) : -ENOENT;
  long result = run.chrooted || route->restrictions || route->visited ? CALL_AGAIN : resolve_plain(call, route, place);
  if (result != CALL_AGAIN) return result;
  release_fd(&place->parent);
  place->exists = false;
  return walk(call, route, place);
}

long resolve_argument(const struct call *call, int index, enum ending ending, struct place *place) {
  return resolve(call, &(struct route){.folder = call->folders[index], .path = call->paths[index], .ending = ending},
                 place);
}

long resolve_object(const struct call *call, struct place *place) {
  if (call->flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)) return -EINVAL;
  if (call->by_descriptor) {
    if (call->descriptor < 0) return -EBADF;
    TRY(resolve_descriptor(call, call->descriptor, place));
    return place->own_flags != NOT_OWN && place->own_flags & O_PATH ? -EBADF : 0;
  }
  if (call->null_path && !(call->flags & AT_EMPTY_PATH)) return -EFAULT;
  struct route route = {.folder = call->folders[0],
                        .path = call->paths[0],
                        .ending = call->flags & AT_SYMLINK_NOFOLLOW ? AT_LINK : AT_TARGET,
                        .empty_allowed = call->flags & AT_EMPTY_PATH};
  TRY(resolve(call, &route, place));
  return place_pin(place);
}
