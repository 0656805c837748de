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

int open_base(const struct call *call, int folder) {
  AS_SUPERVISOR;
  char link[32];
  snprintf(link, sizeof link, folder == AT_FDCWD ? "%d/cwd" : "%d/fd/%d", call->task->tid, folder);
  int fd = or_errno(openat(run.proc, link, O_PATH | O_CLOEXEC));
  return fd == -ENOENT ? -EBADF : fd;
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
 * CALL_AGAIN for whatever takes a walk. A relative path starts from the caller's folder itself, never from its name,
 * which leads elsewhere once something is mounted over it.
 */
static long resolve_plain(const struct call *call, const struct route *route, struct place *place) {
  const char *slash = strrchr(route->path, '/'), *name = slash ? slash + 1 : route->path;
  if (!*name || equal(name, ".") || strlen(name) > NAME_MAX) return CALL_AGAIN;
  OWNED_FD base = *route->path == '/' ? AT_FDCWD : open_base(call, route->folder);
  if (*route->path != '/') {
    if (base < 0 || path_of(base, &place->path) < 0 || *place->path.data != '/') return CALL_AGAIN;
    if (place->path.length == 1) place->path.length = 0;
  }
  if (!path_append(&place->path, route->path)) return CALL_AGAIN;

  char folder[PATH_MAX];
  *(char *)mempcpy(folder, route->path, name - route->path) = 0;
  int parent = slash ? open_without_links(base, folder, O_PATH | O_DIRECTORY, 0) : take_fd(&base);
  if (parent < 0) return parent == -ENOENT ? parent : CALL_AGAIN;
  place->parent = parent;
  strcpy(place->leaf, strcpy(place->name, name));
  place->exists = fstatat(parent, name, &place->status, AT_SYMLINK_NOFOLLOW) == 0;
  if (!place->exists && errno != ENOENT) return CALL_AGAIN;
  return place_is(place, S_IFLNK) && route->ending == AT_TARGET ? CALL_AGAIN : 0;
}

static bool has_deny_rules(const struct call *call) {
  static __thread struct {
    unsigned serial;
    bool any;
  } last = {.any = true};
  const struct policy *policy = call->profile->policy;
  if (last.serial == policy->serial) return last.any;
  last.serial = policy->serial;
  last.any = false;
  for (uint32_t i = 0; i < policy->header->rules; i++) last.any |= policy->rules[i].class == RULE_DENY;
  return last.any;
}

long resolve_descriptor(const struct call *call, int fd, struct place *place) {
  /* Of the calls on a descriptor, only an ioctl needs the open file itself. */
  bool needs_copy = !call->by_descriptor || call->row->number == SYS_ioctl;
  int object = needs_copy ? -ESRCH : call_getpath(call, fd, &place->own_flags);
  place->is_copy = object < 0 && fd != AT_FDCWD && (object = call_getfd(call, fd)) >= 0;
  if (place->is_copy) place->own_flags = fcntl(object, F_GETFL);
  /* What an older kernel cannot copy is still to be reached by its link in /proc. */
  if (object == -ESRCH) object = open_base(call, fd);
  TRY(object);
  place->object = object;
  place->exists = true;
  /* Only a deny rule can stop a change through a file that is open for writing, so its name is seldom needed. */
  place->nameless = call->by_descriptor && place_is_writable_descriptor(place) && !has_deny_rules(call) &&
                    fstat(object, &place->status) == 0 && place_is(place, S_IFREG);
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
