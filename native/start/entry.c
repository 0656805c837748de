#include "start/entry.h"
#include "base/message.h"
#include "base/owned.h"
#include <errno.h>
#include <sys/stat.h>

static const char *last_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

/* The folder in which Python takes itself to be, given this argv[0]. */
static bool find_folder(const char *name, struct buffer *folder) {
  if (strchr(name, '/')) return buffer_add(folder, name, last_name(name) - name), true;
  for (const char *rest = getenv("PATH"); rest && *rest; rest += *rest == ':') {
    size_t length = strcspn(rest, ":");
    OWNED_BUFFER path = {0};
    buffer_format(&path, "%.*s/%s", length ? (int)length : 1, length ? rest : ".", name);
    if (access(path.data, X_OK) == 0) return find_folder(path.data, folder);
    rest += length;
  }
  return false;
}

static bool has_file(const struct buffer *folder, const char *name) {
  OWNED_BUFFER path = {0};
  buffer_format(&path, "%s%s", folder->data, name);
  return access(path.data, F_OK) == 0;
}

/*
 * Before 3.11, a venv that is made from a venv links to that one's interpreter. Started by such a link, Python loads
 * nothing from the prefix, and is as much the user's own as the interpreter that the link would otherwise lead to.
 */
static bool is_in_another_venv(const struct launch *launch, const char *name) {
  OWNED_BUFFER folder = {0};
  if (!find_folder(name, &folder) || !(has_file(&folder, "pyvenv.cfg") || has_file(&folder, "../pyvenv.cfg")))
    return false;
  OWNED char *real = realpath(folder.data, NULL);
  OWNED char *own = realpath(launch_get(launch, "shim"), NULL);
  return real && own && !spans_equal(span_of(real), (struct span){own, last_name(own) - own - 1});
}

/* Something outside knows this path, so it must go on working when this version has been removed. */
static void mark_as_stored(const struct launch *launch) {
  const char *path = launch_get(launch, "stored");
  struct stat held;
  /* What root leaves in a user's folder stays that user's. */
  if (path && access(path, F_OK) < 0 && symlink("hold", path) == 0 && !geteuid() && stat(path, &held) == 0)
    if (lchown(path, held.st_uid, held.st_gid) < 0) return;
}

void entry_pass_through(const struct launch *launch, char **given, bool inside) {
  bool is_base = launch_get(launch, "python") && is_in_another_venv(launch, given[0]);
  const char *program = launch_get(launch, "inside");
  if (!program || !(inside || is_base)) return;
  if (is_base && !inside) mark_as_stored(launch);
  struct buffer vector = {0};
  for (const char *word = program; !is_base && (word = record_next(&launch->record, "inside", word));)
    vector_add(&vector, word);
  for (given += vector.length > 0; *given; given++) vector_add(&vector, *given);
  execv(program, vector_end(&vector));
  int error = errno;
  notice("cannot run %s: %s", program, strerror(error));
  _exit(error == ENOENT ? 127 : 126);
}

char **entry_follow(struct launch *launch, char **given) {
  if (launch_has(launch, "script") && given[1]) given++;
  /* Commands that share a file are told apart by the name that they were started under. */
  const char *name = launch_get(launch, "name");
  EACH_VALUE(other, &launch->record, "name") if (equal(other, last_name(given[0]))) name = other;
  static struct buffer path;
  buffer_format(&path, "%s/%s", launch_get(launch, "entry"), name);
  mark_as_stored(launch);
  if (access(path.data, F_OK) == 0) return launch_open(launch, path.data) ? given : NULL;
  notice("%s did not run: its tool has been removed, or no longer has it. See: ptapp shims list", given[0]);
  return NULL;
}
