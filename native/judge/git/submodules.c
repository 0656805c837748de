#include "judge/git/submodules.h"
#include "judge/git/repositories.h"
#include "judge/git/tracked.h"
#include "judge/made.h"
#include "judge/words.h"

/* While the user's `git commit` runs a hook, its next index waits under such a name. */
static bool is_lock_name(const char *name) {
  return equal(name, "index.lock") || (starts_with(name, "next-index-") && ends_with(name, ".lock"));
}

static bool is_anothers(const struct place *place) {
  struct file_id made;
  return place->exists && !(made_find(buffer_span(&place->path), &made) && made.inode == place->status.st_ino);
}

bool may_add_submodule(struct change *change, const struct end *end) {
  const struct place *place = end->place;
  bool is_lock = is_lock_name(place->name);
  if ((!is_lock && !is_index_name(place->name)) || !is_in_foreign_git_folder(change->call, buffer_span(&place->path)))
    return false;
  if (end->arrives && change->ends[1].place) {
    /* A link or an exchange would leave the file a second name to be changed by. */
    const struct end *from = &change->ends[0];
    OWNED char *repository = strndup(place->path.data, parent_of(buffer_span(&place->path)).length);
    if (from->leaves && !from->arrives && repository &&
        keeps_submodules(repository, from->place->parent, from->place->name, &change->checked))
      return false;
    buffer_free(&change->checked);
    return true;
  }
  bool writes = end->arrives || has_word("open create truncate link", span_of(change->operation.name));
  return is_lock ? is_anothers(place) && (writes || end->leaves) : writes;
}

void submodules_note_arrival(const struct place *place) {
  if (is_lock_name(place->name) && !is_anothers(place))
    made_add(buffer_span(&place->path), file_id_of(place->parent, place->name));
}
