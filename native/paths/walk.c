#include "base/owned.h"
#include "base/procfs.h"
#include "paths/resolve.h"
#include <fcntl.h>
#include <linux/magic.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <sys/vfs.h>

#define MOST_LINKS 40
#define MOUNTED_NOSYMFOLLOW 0x2000
#define SCOPED (RESOLVE_BENEATH | RESOLVE_IN_ROOT)

struct walk {
  const struct call *call;
  const struct route *route;
  struct place *place;
  /* The caller's root, if it is not ours; and where the walk has got to. */
  int root, at;
  /* What is left of the path starts at `next`. */
  struct buffer text;
  const char *next;
  int links;
};

static void walk_free(struct walk *walk) {
  release_fd(&walk->root);
  release_fd(&walk->at);
  buffer_free(&walk->text);
}

static struct statx position(int fd, const char *name) {
  struct statx where = {0};
  statx(fd, name, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW, STATX_INO | STATX_MNT_ID, &where);
  return where;
}

static bool is_at_root(const struct walk *walk) {
  if (walk->root < 0) return false;
  struct statx root = position(walk->root, ""), at = position(walk->at, "");
  return root.stx_mnt_id == at.stx_mnt_id && root.stx_ino == at.stx_ino;
}

static bool crosses_mount(const struct walk *walk, int fd, const char *name) {
  return walk->route->restrictions & RESOLVE_NO_XDEV && walk->at >= 0 &&
         position(fd, name).stx_mnt_id != position(walk->at, "").stx_mnt_id;
}

static void note_visited(const struct walk *walk, const char *name) {
  struct stat step;
  if (walk->route->visited && fstatat(walk->at, name, &step, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW) == 0)
    buffer_add(walk->route->visited, &step, sizeof step);
}

static long move_to(struct walk *walk, int fd) {
  TRY(fd);
  bool crossed = crosses_mount(walk, fd, "");
  replace_fd(&walk->at, fd);
  walk->place->own_flags = NOT_OWN;
  note_visited(walk, "");
  return crossed ? -EXDEV : 0;
}

static long move_to_root(struct walk *walk) {
  if (walk->route->restrictions & RESOLVE_BENEATH) return -EXDEV;
  return move_to(walk,
                 or_errno(walk->root < 0 ? open("/", O_PATH | O_CLOEXEC) : fcntl(walk->root, F_DUPFD_CLOEXEC, 0)));
}

static long move_by_dots(struct walk *walk, const char *dots) {
  if (equal(dots, "..") && is_at_root(walk)) {
    if (walk->route->restrictions & RESOLVE_BENEATH) return -EXDEV;
    dots = ".";
  }
  return move_to(walk, or_errno(openat(walk->at, dots, O_PATH | O_CLOEXEC)));
}

static long continue_with(struct walk *walk, const char *text) {
  struct buffer joined = {0};
  buffer_format(&joined, "%s%s", text, walk->next);
  buffer_free(&walk->text);
  walk->text = joined;
  walk->next = joined.data;
  return *text == '/' ? move_to_root(walk) : 0;
}

/* A link in a process's folder leads straight to an object. Landlock keeps a program from those of processes outside
 * its tree, and so do we: behind them lie the supervisor's descriptors, and other mount namespaces. */
static long follow_magic_link(struct walk *walk, const char *name, pid_t owner, const char *within) {
  if (walk->route->restrictions & RESOLVE_NO_MAGICLINKS) return -ELOOP;
  if (walk->route->restrictions & SCOPED) return -EXDEV;
  OWNED_TASK task = task_take(owner);
  if (!task) return -EACCES;
  walk->place->through_proc = true;
  if (task->process != walk->call->process) return move_to(walk, or_errno(openat(walk->at, name, O_PATH | O_CLOEXEC)));
  int copy = ends_with(within, "/fd") ? call_getfd(walk->call, atoi(name)) : -1;
  AS_SUPERVISOR;
  TRY(move_to(walk, copy < 0 ? or_errno(openat(walk->at, name, O_PATH | O_CLOEXEC)) : copy));
  if (copy >= 0) walk->place->own_flags = fcntl(copy, F_GETFL);
  return 0;
}

/* fs.protected_symlinks, for a link in a folder such as /tmp. The kernel is asked whether it would follow. */
static bool is_kept_from_following(const struct walk *walk, const char *name) {
  struct stat file;
  return fstat(walk->at, &file) == 0 && file.st_mode & S_ISVTX && fstatat(walk->at, name, &file, 0) < 0 &&
         errno == EACCES;
}

static long follow(struct walk *walk, const char *name, bool last) {
  if (++walk->links > MOST_LINKS || walk->route->restrictions & RESOLVE_NO_SYMLINKS) return -ELOOP;
  note_visited(walk, name);
  char text[PATH_MAX];
  struct statfs system;
  TRY(or_errno(fstatfs(walk->at, &system)));
  if (system.f_flags & MOUNTED_NOSYMFOLLOW) return -ELOOP;
  if (system.f_type == PROC_SUPER_MAGIC) {
    OWNED_BUFFER folder = {0};
    const char *within;
    TRY(path_of(walk->at, &folder));
    pid_t owner = proc_owner(folder.data, &within);
    if (owner) return follow_magic_link(walk, name, owner, within);
    if (equal(name, "self") || equal(name, "thread-self")) {
      snprintf(text, sizeof text, *name == 's' ? "%d" : "%d/task/%d", walk->call->process->pid, walk->call->task->tid);
      return continue_with(walk, text);
    }
  }
  if (last && is_kept_from_following(walk, name)) return -EACCES;
  ssize_t length = readlinkat(walk->at, name, text, sizeof text - 1);
  if (length <= 0) return length < 0 && errno != EINVAL && errno != ENOENT ? -errno : CALL_AGAIN;
  text[length] = 0;
  return continue_with(walk, text);
}

/* A process that has changed its user may still look into its own folder in /proc, which then belongs to root. */
static bool is_in_own_proc_folder(const struct walk *walk) {
  OWNED_BUFFER folder = {0};
  const char *within;
  return is_procfs(walk->at) && !path_of(walk->at, &folder) &&
         proc_owner(folder.data, &within) == walk->call->process->pid;
}

static long look_at(const struct walk *walk, const char *name, struct stat *status) {
  long result = or_errno(fstatat(walk->at, name, status, AT_SYMLINK_NOFOLLOW));
  if (result != -EACCES || !is_in_own_proc_folder(walk)) return result;
  AS_SUPERVISOR;
  return or_errno(fstatat(walk->at, name, status, AT_SYMLINK_NOFOLLOW));
}

static long pass_through(struct walk *walk, const char *name) {
  int fd = or_errno(openat(walk->at, name, O_PATH | O_NOFOLLOW | O_DIRECTORY | O_CLOEXEC));
  if (fd != -ENOTDIR && fd != -EACCES) return move_to(walk, fd);
  struct stat status;
  TRY(look_at(walk, name, &status));
  return S_ISLNK(status.st_mode)                     ? follow(walk, name, false)
         : S_ISDIR(status.st_mode) && fd == -ENOTDIR ? CALL_AGAIN
                                                     : fd;
}

static long end_at_object(struct walk *walk) {
  struct place *place = walk->place;
  place->object = take_fd(&walk->at);
  TRY(place_describe_object(place));
  return place->trailing_slash && !place_is(place, S_IFDIR) ? -ENOTDIR : 0;
}

static long end_at_name(struct walk *walk, const char *name) {
  struct place *place = walk->place;
  if (place->exists && crosses_mount(walk, walk->at, name)) return -EXDEV;
  place->own_flags = NOT_OWN;
  place->parent = take_fd(&walk->at);
  strcpy(place->name, name);
  strcpy(stpcpy(place->leaf, name), place->trailing_slash ? "/" : "");
  TRY(path_of(place->parent, &place->path));
  buffer_format(&place->path, "%s%s", equal(place->path.data, "/") ? "" : "/", name);
  bool needs_folder = place->trailing_slash && walk->route->ending != AT_NAME;
  return needs_folder && place->exists && !place_is(place, S_IFDIR) ? -ENOTDIR : 0;
}

static long begin(struct walk *walk) {
  const struct route *route = walk->route;
  if (route->restrictions & SCOPED) {
    if (route->restrictions & RESOLVE_BENEATH && *route->path == '/') return -EXDEV;
    TRY(walk->root = open_base(walk->call, route->folder));
  } else if (run.chrooted) {
    AS_SUPERVISOR;
    char link[32];
    snprintf(link, sizeof link, "%d/root", walk->call->task->tid);
    TRY(or_errno(walk->root = openat(run.proc, link, O_PATH | O_CLOEXEC)));
  }
  if (*route->path != '/')
    TRY(move_to(walk, route->restrictions & SCOPED ? or_errno(fcntl(walk->root, F_DUPFD_CLOEXEC, 0))
                                                   : open_base(walk->call, route->folder)));
  return continue_with(walk, route->path);
}

long walk(const struct call *call, const struct route *route, struct place *place) {
  __attribute__((cleanup(walk_free))) struct walk walk = {call, route, place, .root = -1, .at = -1, .next = ""};
  TRY(begin(&walk));
  for (;;) {
    const char *start = walk.next + strspn(walk.next, "/");
    size_t length = strcspn(start, "/");
    if (!length && route->ending != AT_NAME) return end_at_object(&walk);
    if (length > NAME_MAX) return -ENAMETOOLONG;
    char name[NAME_MAX + 1];
    *(char *)mempcpy(name, start, length) = 0;
    walk.next = start + length;
    bool last = !walk.next[strspn(walk.next, "/")], dots = equal(name, ".") || equal(name, "..");
    if (last) place->trailing_slash = *walk.next;

    if (last && route->ending == AT_NAME && (dots || !length)) {
      place->special = true;
      return end_at_name(&walk, length ? name : "/");
    }
    if (dots || !last) {
      TRY(dots ? move_by_dots(&walk, name) : pass_through(&walk, name));
      continue;
    }
    long found = look_at(&walk, name, &place->status);
    if (route->creates && place->trailing_slash && found != -EACCES && found != -ENOTDIR) return -EISDIR;
    if (found != -ENOENT) TRY(found);
    place->exists = !found;
    bool follows = route->ending == AT_TARGET || (route->ending == AT_LINK && place->trailing_slash);
    if (!follows || !place_is(place, S_IFLNK)) return end_at_name(&walk, name);
    TRY(follow(&walk, name, true));
  }
}
