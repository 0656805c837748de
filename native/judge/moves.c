#include "judge/moves.h"
#include "base/owned.h"
#include "judge/reads.h"
#include <dirent.h>
#include <fcntl.h>

#define DEEPEST 400

struct move {
  struct change *change;
  struct ruling *ruling;
  /* The entry at hand: where it is, and where it would be. */
  struct end *ends[2];
  struct buffer paths[2];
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
    for (int i = 1; i < 2 + is_link; i++) {
      OWNED_FINDINGS other = look_up(move->change->call, operation_on(LOOKUPS[i], path));
      guards |= check_path(&other, move->ruling);
    }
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

static long check_folder(struct move *move, int parent, const char *name, int depth) {
  DIR *folder = depth < DEEPEST ? open_folder(parent, name) : NULL;
  if (!folder) {
    /* It could hold anything, and a program can make a folder unreadable to hide what. */
    if (depth == DEEPEST || errno != ENOENT)
      *move->ruling = (struct ruling){DENIED, span_of("a folder that cannot be read")};
    return 0;
  }
  size_t lengths[2] = {move->paths[0].length, move->paths[1].length};
  long result = 0;
  for (struct dirent *entry; !result && move->ruling->verdict < DENIED && (entry = readdir(folder));) {
    if (equal(entry->d_name, ".") || equal(entry->d_name, "..")) continue;
    for (int side = 0; side < 2; side++) {
      buffer_cut(&move->paths[side], lengths[side]);
      buffer_text(&move->paths[side], "/");
      buffer_text(&move->paths[side], entry->d_name);
    }
    unsigned char type = type_of(folder, entry);
    check_entry(move, type == DT_LNK);
    if (type == DT_DIR) result = check_folder(move, dirfd(folder), entry->d_name, depth + 1);
    if (type == DT_REG) result = check_secret(move);
  }
  closedir(folder);
  return result;
}

static long check_direction(struct change *change, struct ruling *ruling, struct end *from, struct end *to) {
  struct move move = {change, ruling, .ends = {from, to}};
  buffer_text(&move.paths[0], from->place->path.data);
  buffer_text(&move.paths[1], to->place->path.data);
  long result = 0;
  if (place_is(from->place, S_IFREG)) result = check_secret(&move);
  if (place_is(from->place, S_IFDIR) && from->leaves)
    result = check_folder(&move, from->place->parent, from->place->name, 0);
  buffer_free(&move.paths[0]);
  buffer_free(&move.paths[1]);
  return result;
}

long check_move(struct change *change, struct ruling *ruling) {
  for (int i = 0; i < 2 && ruling->verdict < DENIED; i++)
    if (change->ends[!i].arrives) TRY(check_direction(change, ruling, &change->ends[i], &change->ends[!i]));
  return 0;
}
