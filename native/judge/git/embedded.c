#include "judge/git/embedded.h"
#include "base/message.h"
#include "judge/git/config.h"
#include "judge/git/folders.h"
#include "judge/git/repositories.h"
#include "judge/made.h"
#include "judge/words.h"
#include "policy/operation.h"
#include <dirent.h>
#include <search.h>

/* All that `git init` and `git clone` set, and what scaffolders add that runs nothing. */
#define PLAIN_SECTIONS "user branch extensions init advice index"
#define PLAIN_KEYS                                                                                                     \
  "repositoryformatversion filemode bare logallrefupdates symlinks ignorecase precomposeunicode autocrlf eol "         \
  "longpaths worktree sparsecheckout sparsecheckoutcone url fetch mirror tagopt promisor partialclonefilter active "   \
  "gpgsign"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static void *dot_gits;

static int compare(const void *a, const void *b) { return strcmp(a, b); }

void embedded_note(const struct call *call, struct span path) {
  OWNED_BUFFER outer = {0};
  if (!spans_equal(name_of(path), span_of(".git")) || !find_foreign_dot_git(call, parent_of(path), &outer)) return;
  char *copy = strndup(path.data, path.length);
  LOCKED(&mutex);
  char **found = copy ? tsearch(copy, &dot_gits, compare) : NULL;
  if (!found || *found != copy) free(copy);
}

static void note_setting(const char *section, const char *key, const char *value, void *context) {
  struct buffer *what = context;
  (void)value;
  if (!what->length && !has_word(PLAIN_SECTIONS, span_of(section)) && !has_word(PLAIN_KEYS, span_of(key)))
    buffer_format(what, "a setting (%s, under [%s])", key, section);
}

static void find_setting(struct places *way, const char *folder, const char *name, struct buffer *what) {
  OWNED_BUFFER path = {0};
  OWNED_BUFFER text = {0};
  buffer_format(&path, "%s/%s", folder, name);
  if (git_read_text(way, path.data, &text) && strlen(text.data) == text.length)
    git_config_parse(text.data, note_setting, what);
  else
    way->incomplete |= access(path.data, F_OK) == 0;
}

static void find_hook(struct places *way, const char *folder, struct buffer *what) {
  OWNED_BUFFER path = {0};
  buffer_format(&path, "%s/hooks", folder);
  DIR *hooks = opendir(path.data);
  if (!hooks) return places_note_failure(way, path.data);
  for (struct dirent *entry; !what->length && (entry = readdir(hooks));)
    if (!strchr(entry->d_name, '.')) buffer_format(what, "a hook (%s)", entry->d_name);
  closedir(hooks);
}

/* A linked work tree has the settings of the repository that it belongs to. */
static bool is_users_around(struct span folder, const char *dot_git) {
  return ends_with(folder.data, "/.git") && is_within(parent_of(parent_of(span_of(dot_git))), parent_of(folder)) &&
         !made_has_file(file_id_at(folder, ""));
}

static void check(const void *node, VISIT visit, int depth) {
  (void)depth;
  if (visit != postorder && visit != leaf) return;
  const char *dot_git = *(char *const *)node;
  struct places way = {0};
  OWNED_GIT_FOLDERS folders = git_folders_find(&way, dot_git);
  OWNED_BUFFER what = {0};
  find_setting(&way, folders.own.data, "config.worktree", &what);
  if (!is_users_around(buffer_span(&folders.common), dot_git)) {
    find_setting(&way, folders.common.data, "config", &what);
    find_hook(&way, folders.common.data, &what);
  }
  buffer_free(&way.items);
  if (what.length || way.incomplete)
    notice("this run put a git repository inside yours, %.*s, with %s that may run a command outside the sandbox. "
           "Look at it before you use git there, or add that folder to yours",
           (int)parent_of(span_of(dot_git)).length, dot_git, what.length ? what.data : "unreadable settings");
}

void embedded_check(void) {
  LOCKED(&mutex);
  twalk(dot_gits, check);
}
