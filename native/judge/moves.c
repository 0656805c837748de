#include "judge/moves.h"
#include "base/owned.h"
#include "judge/git/repositories.h"
#include "judge/guards/guards.h"
#include "judge/project.h"
#include "judge/reads.h"
#include <dirent.h>
#include <fcntl.h>

struct move {
  struct change *change;
  struct ruling *ruling;
  /* The entry at hand: where it is, and where it would be. */
  struct end *ends[2];
  struct buffer paths[2];
  /* The folder is a new project, and will be one at its new place too. */
  bool is_new;
};

static long check_secret(struct move *move) {
  struct call *call = move->change->call;
  if (!(call->profile->flags & WATCH_READS)) return 0;
  enum verdict here = rule_on_read(call, buffer_span(&move->paths[0])).verdict;
  if (here == FREE || here == rule_on_read(call, buffer_span(&move->paths[1])).verdict) return 0;
  TRY(move->change->would_fail(move->change));
  return permit_read(call, buffer_span(&move->paths[0]), NULL);
}

static void check_entry(struct move *move, bool is_link) {
  static const char *const LOOKUPS[] = {"write", "inside", "above"};
  for (int side = 0; side < 2; side++) {
    struct span path = buffer_span(&move->paths[side]);
    OWNED_FINDINGS writing = look_up(move->change->call, operation_on(LOOKUPS[0], path));
    uint64_t guards = check_path(&writing, move->ruling);
    if (is_link && side) guards |= guards_on_link(move->change->call, path);
    for (int i = 1; i < 2 + is_link; i++) {
      OWNED_FINDINGS other = look_up(move->change->call, operation_on(LOOKUPS[i], path));
      guards |= check_path(&other, move->ruling);
      if (other.left_out) writing.barred = RULE_PROJECT | RULE_NAMED;
    }
    if (writing.barred && !move->is_new && !findings_allow(&writing, 0, 0, &(struct ruling){0}))
      move->ends[side]->left_out = true;
    if (guards && !findings_allow(&writing, guards, 0, &(struct ruling){0})) move->ends[side]->guards |= guards;
  }
}

static unsigned char type_of(DIR *folder, const struct dirent *entry) {
  struct stat status;
  if (entry->d_type != DT_UNKNOWN) return entry->d_type;
  return fstatat(dirfd(folder), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) ? DT_DIR : IFTODT(status.st_mode);
}

static DIR *open_folder(int parent, const char *name) {
  AS_SUPERVISOR;
  OWNED_FD fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  DIR *folder = fd < 0 ? NULL : fdopendir(fd);
  if (folder) take_fd(&fd);
  return folder;
}

static void close_folder(DIR **folder) {
  if (*folder) closedir(*folder);
}

static void enter(struct move *move, const char *name) {
  for (int side = 0; side < 2; side++) buffer_format(&move->paths[side], "/%s", name);
}

static void leave(struct move *move) {
  for (int side = 0; side < 2; side++)
    buffer_cut(&move->paths[side], strrchr(move->paths[side].data, '/') - move->paths[side].data);
}

/* Checks the entries of one folder, and adds the names of the folders among them to `pending`. */
static long check_entries(struct move *move, DIR *folder, struct buffer *pending) {
  for (struct dirent *entry; move->ruling->verdict < DENIED; leave(move)) {
    errno = 0;
    if (!(entry = readdir(folder))) return -errno;
    enter(move, entry->d_name);
    if (equal(entry->d_name, ".") || equal(entry->d_name, "..")) continue;
    unsigned char type = type_of(folder, entry);
    check_entry(move, type == DT_LNK);
    if (type == DT_DIR) {
      note_replaced(buffer_span(&move->paths[0]), dirfd(folder), entry->d_name, true);
      buffer_format(pending, "/%s", entry->d_name);
    }
    if (type == DT_REG) TRY(check_secret(move));
  }
  return 0;
}

/*
 * A tree can be deeper than our stack or our descriptors would last, so only one folder is open at a time, and
 * `pending` has the steps that are left, last first: names to enter, and `..`. Nothing in the run moves meanwhile.
 */
static long check_tree(struct move *move, int parent, const char *top) {
  OWNED_BUFFER pending = {0};
  __attribute__((cleanup(close_folder))) DIR *folder = open_folder(parent, top);
  if (folder) TRY(check_entries(move, folder, &pending));
  while (folder && pending.length && move->ruling->verdict < DENIED) {
    char *step = strrchr(pending.data, '/');
    OWNED char *name = copy_text(step + 1);
    buffer_cut(&pending, step - pending.data);
    DIR *next = open_folder(dirfd(folder), name);
    if (!next && errno == ENOENT) continue;
    size_t before = pending.length;
    if (next && !equal(name, "..")) {
      enter(move, name);
      buffer_text(&pending, "/..");
      long result = check_entries(move, next, &pending);
      /* With no folder in it there is no need to go in, and an empty one may not let us out. */
      if (result < 0 || pending.length == before + strlen("/..")) {
        closedir(next);
        TRY(result);
        buffer_cut(&pending, before);
        leave(move);
        continue;
      }
    } else if (next) {
      leave(move);
    }
    closedir(folder);
    folder = next;
  }
  /* It could hold anything, and a program can make a folder unreadable to hide what. */
  if (!folder) *move->ruling = (struct ruling){DENIED, span_of("a folder that cannot be read")};
  return 0;
}

static long check_direction(struct change *change, struct ruling *ruling, struct end *from, struct end *to) {
  struct move move = {change, ruling, .ends = {from, to}};
  buffer_text(&move.paths[0], from->place->path.data);
  buffer_text(&move.paths[1], to->place->path.data);
  long result = 0;
  if (place_is(from->place, S_IFREG)) result = check_secret(&move);
  if (place_is(from->place, S_IFDIR) && from->leaves) {
    move.is_new = stays_new_folder(change->call, from->place, to->place);
    result = check_tree(&move, from->place->parent, from->place->name);
  }
  buffer_free(&move.paths[0]);
  buffer_free(&move.paths[1]);
  return result;
}

long check_move(struct change *change, struct ruling *ruling) {
  for (int i = 0; i < 2 && ruling->verdict < DENIED; i++)
    if (change->ends[!i].arrives) TRY(check_direction(change, ruling, &change->ends[i], &change->ends[!i]));
  return 0;
}
