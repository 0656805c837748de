#include "judge/git/repositories.h"
#include "base/owned.h"
#include "judge/git/tracked.h"
#include "judge/made.h"
#include "judge/scratch.h"
#include "judge/words.h"
#include "policy/automaton.h"
#include <fcntl.h>

#define DOT_GIT "/.git"
#define MARKS "HEAD objects refs commondir"
#define SETTINGS "config config.worktree commondir"

/* What cannot be looked at counts as there, unless git could not find it either. */
static bool is_there(struct file_id file_id) {
  return file_id.inode || (errno != ENOENT && errno != ENOTDIR && errno != ENAMETOOLONG);
}

static bool has_mark(struct span folder, const char *mark, const char *assumed) {
  return equal(mark + 1, assumed) || is_there(file_id_at(folder, mark));
}

static bool is_git_folder(struct span folder, const char *assumed) {
  return has_mark(folder, "/HEAD", assumed) &&
         (has_mark(folder, "/commondir", assumed) ||
          (has_mark(folder, "/objects", assumed) && has_mark(folder, "/refs", assumed)));
}

/* The record of what was made goes by paths, so a key that is no path is free. */
static struct span replaced_key(struct span path) { return (struct span){path.data + 1, path.length - 1}; }

static bool was_replaced(struct span folder) {
  for (; folder.length; folder = parent_of(folder))
    if (made_find(replaced_key(folder), &(struct file_id){0})) return true;
  return false;
}

/* Only a real folder is recorded with its id. */
void note_replaced(struct span path, int parent, const char *name, bool is_folder) {
  struct file_id file_id = file_id_of(parent, name);
  if (path.length < 2 || made_has_file(file_id)) return;
  if (is_folder || !made_find(replaced_key(path), &file_id))
    made_add(replaced_key(path), is_folder ? file_id : (struct file_id){0});
}

/* In these the tool made whatever there is, though perhaps in an earlier run. */
static bool is_cache_or_scratch(const struct call *call, struct span folder) {
  OWNED_FINDINGS cache = look_up(call, operation_on("cache", folder));
  struct place place = {.path = {(char *)folder.data, folder.length, 0}, .exists = true};
  return cache.free || scratch_allows(call, &(struct end){.place = &place}, &(struct ruling){0});
}

/* A folder that does not exist is about to be moved here, and has been judged where it comes from. */
static bool is_new(struct span folder) {
  struct file_id file_id = file_id_at(folder, "");
  return (!is_there(file_id) || made_has_file(file_id)) && !was_replaced(folder);
}

bool find_foreign_dot_git(const struct call *call, struct span path, struct buffer *dot_git) {
  while ((path = parent_of(path)).length) {
    buffer_free(dot_git);
    buffer_format(dot_git, "%.*s" DOT_GIT, (int)path.length, path.data);
    if (is_there(file_id_at(path, DOT_GIT)) && !is_in_own_repository(call, buffer_span(dot_git))) return true;
  }
  return false;
}

/* It stays the user's while it is missing, whichever run has removed it. */
static bool is_tracked(const struct call *call, struct span folder) {
  OWNED_BUFFER dot_git = {0};
  if (!find_foreign_dot_git(call, folder, &dot_git)) return false;
  size_t start = dot_git.length - strlen(DOT_GIT) + 1;
  return tracks_folder(dot_git.data, (struct span){folder.data + start, folder.length - start});
}

bool link_replaces_folder(const struct call *call, struct span path) {
  /* Package managers turn folders into links all the time. */
  for (struct span part = path; (part = parent_of(part)).length;)
    if (automaton_fact(call->profile->policy, "packages", part)) return false;
  OWNED_BUFFER dot_git = {0};
  struct file_id folder = {0};
  made_find(replaced_key(path), &folder);
  if (folder.inode && !is_cache_or_scratch(call, path)) return find_foreign_dot_git(call, path, &dot_git);
  return is_tracked(call, path);
}

static bool is_own_folder(const struct call *call, struct span folder) {
  if (is_tracked(call, folder)) return false;
  if (is_cache_or_scratch(call, folder)) return true;
  if (!is_new(folder)) return false;
  /* A repository keeps those of its submodules and work trees inside it. */
  while ((folder = parent_of(folder)).length)
    if (is_git_folder(folder, "") && !is_new(folder)) return false;
  return true;
}

bool is_in_own_repository(const struct call *call, struct span path) {
  bool found = false;
  size_t size = strlen(DOT_GIT);
  for (const char *at = path.data; (at = memmem(at, path.data + path.length - at, DOT_GIT, size)); at += size) {
    struct span holder = {path.data, at - path.data}, repository = {path.data, holder.length + size};
    if (!is_within(path, repository)) continue;
    struct file_id file_id = file_id_at(repository, "");
    if (is_there(file_id) ? !made_has_file(file_id) && !is_cache_or_scratch(call, holder)
                          : !is_own_folder(call, holder))
      return false;
    found = true;
  }
  return found;
}

bool is_foreign_git_folder(const struct call *call, struct span folder) {
  return is_git_folder(folder, "") && !is_own_folder(call, folder);
}

/* The policy's guards see to these. */
static bool is_under_dot_git(struct span path) {
  return memmem(path.data, path.length, DOT_GIT "/", strlen(DOT_GIT "/"));
}

/* Under a `.git`, a tool can take the marks away for a while, but not the settings. */
bool is_in_foreign_git_folder(const struct call *call, struct span path) {
  struct span folder = parent_of(path);
  if (!is_under_dot_git(path)) return is_foreign_git_folder(call, folder);
  return (has_mark(folder, "/config", "") || has_mark(folder, "/commondir", "")) && !is_in_own_repository(call, path);
}

struct span git_folder_setting(const struct call *call, struct span path) {
  for (struct span part = path, folder; part.length && !is_under_dot_git(path); part = folder) {
    folder = parent_of(part);
    struct span name = name_of(part);
    bool is_last = part.length == path.length;
    if ((has_word("hooks", name) || (is_last && has_word(SETTINGS, name))) && is_foreign_git_folder(call, folder))
      return name;
    /* The other marks may come in the same move, so they cannot be looked for. */
    if (is_last && has_word("HEAD", name) && was_replaced(folder) && !is_cache_or_scratch(call, folder) &&
        !is_there(file_id_at(path, "")))
      return name;
  }
  return span_of("");
}

bool changes_repository_mark(const struct end *end) {
  const struct place *place = end->place;
  return (place->exists ? end->leaves && !end->arrives : end->arrives) && has_word(MARKS, span_of(place->name)) &&
         !is_under_dot_git(buffer_span(&place->path));
}

bool makes_or_breaks_repository(const struct call *call, const struct end *end) {
  struct span folder = parent_of(buffer_span(&end->place->path));
  return is_git_folder(folder, end->place->name) && !is_own_folder(call, folder);
}
