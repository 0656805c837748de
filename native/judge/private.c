#include "judge/private.h"
#include "base/owned.h"
#include "judge/guards/places.h"
#include "judge/made.h"
#include "judge/named.h"
#include "judge/project.h"
#include "judge/scratch.h"
#include "judge/words.h"
#include "tasks/approved.h"
#include <fcntl.h>

#define INSTALLED "/bin /lib /lib64 /libexec /include /share /ssl /pyvenv.cfg"

/* Changed only by an exec, which holds the run's lock alone. */
static struct places programs;

/* What the system has installed for everyone. Root owns that, so for root it goes by the folder alone. */
static bool is_public(const struct call *call, struct span path, const struct stat *status) {
  struct span home = policy_home(call->profile->policy);
  return status->st_mode & S_IROTH && (!status->st_uid || status->st_uid != getuid()) &&
         (home.length <= 1 || !is_within(path, home));
}

/* Tools list these to find an interpreter. */
static bool is_on_path(const struct call *call, struct span folder) {
  const char *path = variable_of_run("PATH");
  OWNED char *entries = copy_text(path ? path : "");
  for (char *rest = entries, *entry; (entry = strsep(&rest, ":"));) {
    OWNED char *real = *entry == '/' ? realpath(entry, NULL) : NULL;
    if (real && spans_equal(span_of(real), folder)) return !is_within(policy_home(call->profile->policy), folder);
  }
  return false;
}

static bool is_allowed(const struct call *call, struct operation lookup, uint64_t guards) {
  OWNED_FINDINGS findings = look_up(call, lookup);
  return !findings.deny && findings_allow(&findings, guards, 0, &(struct ruling){0});
}

static bool may_write(const struct call *call, struct span path, const struct stat *status) {
  OWNED_FINDINGS writing = look_up(call, operation_on("write", path));
  struct ruling ruling = {.verdict = UNDECIDED};
  findings_refuse(&writing, &ruling);
  if (ruling.verdict != UNDECIDED) return false;
  struct place place = {.path = {(char *)path.data, path.length, 0}, .exists = true};
  /* A file with no name is made by opening its folder. */
  struct end end = {.place = &place, .arrives_inside = S_ISDIR(status->st_mode)};
  struct operation opening = {.name = "open", 2, {path, span_of("create+truncate+write")}};
  return findings_allow(&writing, writing.guards, 0, &ruling) || scratch_allows(call, &end, &ruling) ||
         is_allowed(call, opening, writing.guards) || made_has_file(file_id_of(AT_FDCWD, path.data));
}

bool is_private(const struct call *call, struct span path, const struct place *place) {
  if (is_in_project(call, path)) return false;
  OWNED_FINDINGS findings = look_up(call, operation_on("private", path));
  if (!findings.secret || findings.free) return false;
  struct stat status = place ? place->status : (struct stat){0};
  if (!place && lstat(path.data, &status) < 0 && (errno == ENOENT || errno == ENOTDIR)) return false;
  if (S_ISCHR(status.st_mode) || S_ISSOCK(status.st_mode) || (S_ISFIFO(status.st_mode) && place && place->nameless))
    return false;
  if (findings.exempt && is_public(call, path, &status)) return false;
  if (places_hold(&programs, path) || is_named(call, path) || may_write(call, path, &status)) return false;
  return !S_ISDIR(status.st_mode) || !is_on_path(call, path);
}

static void add(const char *path, const char *suffix) {
  OWNED_BUFFER whole = {0};
  buffer_format(&whole, "%s%s", path, suffix);
  if (!places_hold(&programs, buffer_span(&whole))) places_add_real(&programs, TREE, path, suffix);
}

/* Any project can have a `bin` with scripts in it, so that alone does not make an installation. */
static void add_installation(const struct profile *profile, const char *command, bool is_native) {
  struct span folder = parent_of(span_of(command));
  OWNED_BUFFER prefix = {0};
  buffer_add(&prefix, folder.data, folder.length);
  const char *modules = strstr(command, "/node_modules/");
  if (modules) {
    buffer_cut(&prefix, modules - command);
    return add(prefix.data, "/node_modules");
  }
  if (!ends_with(prefix.data, "/bin")) return;
  buffer_cut(&prefix, prefix.length - strlen("/bin"));
  /* The home folder and ~/.local hold much else. */
  if (is_within(policy_home(profile->policy), buffer_span(&prefix)) || ends_with(prefix.data, "/.local")) return;
  OWNED_BUFFER settings = {0};
  buffer_format(&settings, "%s/pyvenv.cfg", prefix.data);
  if (is_native || access(settings.data, F_OK) == 0) EACH_WORD(part, INSTALLED) add(prefix.data, part);
}

/* On some file systems every file is executable, and an exec that then fails must not open it up. */
static bool is_native_program(const char *path) {
  char head[4];
  OWNED_FD file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  return read(file, head, sizeof head) == sizeof head && !memcmp(head, "\177ELF", sizeof head);
}

void private_note_exec(const struct call *call, const struct place *place) {
  const struct approved_exec *exec = call->task->exec;
  struct profile *profile = exec->moves_to ? exec->moves_to : call->profile;
  if (!(profile->flags & WATCH_READS) || !is_native_program(exec->program_path.data)) return;
  add_installation(profile, exec->program_path.data, true);
  add_installation(profile, place->path.data, false);
  if (!is_in_project(call, buffer_span(&place->path))) add(place->path.data, "");
  /* A venv's Python is a symlink. */
  struct span folder = parent_of(buffer_span(&exec->file_name));
  OWNED char *given = *exec->file_name.data == '/' ? strndup(folder.data, folder.length) : NULL;
  OWNED char *real = given ? realpath(given, NULL) : NULL;
  OWNED_BUFFER asked = {0};
  if (real) buffer_format(&asked, "%s%s", real, exec->file_name.data + folder.length);
  if (real && ends_with(real, "/bin")) add_installation(profile, asked.data, false);
}
