#include "judge/guards/guards.h"
#include "base/clock.h"
#include "base/owned.h"
#include "judge/git/embedded.h"
#include "judge/git/repositories.h"
#include "judge/git/settings.h"
#include "judge/git/submodules.h"
#include "judge/guards/commands.h"
#include "judge/project.h"
#include "threads/identity.h"

/* The bit that only a rule without wildcards has. */
#define UNNAMED 1
/* The user may change git's settings while a run goes on, so what was read from them is kept no longer than this. */
#define GIT_MILLISECONDS 1000

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct places commands;
static struct {
  struct places places;
  /* The tops of the repositories that were read, and the last few folders from which any were looked for. */
  struct buffer tops, searched[8];
  unsigned searches;
  long expires;
} git;

static struct span home_of(const struct call *call) { return policy_home(call->profile->policy); }

static void add_repository(const struct call *call, const char *top, const char *git_folder) {
  EACH_ITEM(known, git.tops) {
    if (equal(known, top)) return;
  }
  buffer_item(&git.tops, top);
  OWNED_BUFFER home = {0};
  buffer_add(&home, home_of(call).data, home_of(call).length);
  git_places_add_repository(&git.places, home.data, top, git_folder);
}

static bool was_searched(struct span folder) {
  for (size_t i = 0; i < COUNT(git.searched); i++)
    if (is_within(buffer_span(&git.searched[i]), folder)) return true;
  return false;
}

/* Reads every repository that git would find from `folder`, or from a folder above it. */
static void search_from(const struct call *call, struct span folder) {
  if (!folder.length || was_searched(folder)) return;
  for (struct span part = folder; part.length && !was_searched(part); part = parent_of(part)) {
    AS_SUPERVISOR;
    OWNED_BUFFER top = {0};
    OWNED_BUFFER dot_git = {0};
    buffer_add(&top, part.data, part.length);
    buffer_format(&dot_git, "%s/.git", top.data);
    if (places_stat(&git.places, dot_git.data, &(struct stat){0})) {
      if (!is_in_own_repository(call, buffer_span(&dot_git))) add_repository(call, top.data, dot_git.data);
    } else if (!strstr(dot_git.data, "/.git/") && is_foreign_git_folder(call, part)) {
      add_repository(call, top.data, top.data);
    }
  }
  struct buffer *oldest = &git.searched[git.searches++ % COUNT(git.searched)];
  buffer_free(oldest);
  buffer_add(oldest, folder.data, folder.length);
}

static void bring_up_to_date(const struct call *call) {
  if (!commands.items.data || commands.incomplete) {
    AS_SUPERVISOR;
    buffer_free(&commands.items);
    commands.incomplete = false;
    buffer_text(&commands.items, "");
    command_places_add(&commands, home_of(call), project_of_run(call));
  }
  long now = clock_milliseconds(CLOCK_MONOTONIC_COARSE);
  if (now < git.expires && !git.places.incomplete) return;
  AS_SUPERVISOR;
  buffer_free(&git.places.items);
  buffer_free(&git.tops);
  for (size_t i = 0; i < COUNT(git.searched); i++) buffer_free(&git.searched[i]);
  git.places.incomplete = false;
  git.expires = now + GIT_MILLISECONDS;
  OWNED_BUFFER home = {0};
  buffer_add(&home, home_of(call).data, home_of(call).length);
  git_places_add_global(&git.places, home.data);
  if (*run.start == '/') search_from(call, span_of(run.start));
}

/* The compiler could not know these places, so a rule names one by having its last part among its own. */
static bool is_named_by_rule(struct span name, const void *context) {
  const struct findings *findings = context;
  const struct rule **rules = (const struct rule **)findings->allows.data;
  for (size_t i = 0; i < findings->allows.length / sizeof *rules; i++) {
    if (rules[i]->flags & (RULE_REGEX | findings->barred)) continue;
    struct span text = policy_text(findings->call->profile->policy, rules[i]->text);
    const char *end = text.data + text.length - 1;
    for (const char *at = text.data + 1; at < end && (at = memmem(at, end - at, name.data, name.length)); at++)
      if (strchr("/('\"", at[-1]) && strchr("/)*'\"", at[name.length])) return true;
  }
  return false;
}

static bool is_found_place(const struct findings *findings) {
  const struct call *call = findings->call;
  struct span path = findings->lookup.words[0];
  bool is_above = equal(findings->lookup.name, "above");
  if (!is_above && !equal(findings->lookup.name, "write")) return false;
  struct span setting = is_above ? span_of("") : git_folder_setting(call, path);
  if (setting.length && !is_named_by_rule(setting, findings)) return true;
  LOCKED(&mutex);
  bring_up_to_date(call);
  search_from(call, parent_of(path));
  if (is_above) return places_lie_under(&commands, path) || places_lie_under(&git.places, path);
  return !places_visit(&commands, path, is_named_by_rule, findings) ||
         !places_visit(&git.places, path, is_named_by_rule, findings);
}

uint64_t guards_on(const struct findings *findings) {
  bool is_own = findings->repository_guards && is_in_own_repository(findings->call, findings->lookup.words[0]);
  if (is_own) embedded_note(findings->call, findings->lookup.words[0]);
  uint64_t guards = findings->guards | (is_own ? 0 : findings->repository_guards);
  return guards || findings->exempt || !is_found_place(findings) ? guards : UNNAMED;
}

long guards_prepare(struct call *call, const struct end *end) {
  if (changes_repository_mark(end)) NEED_EXCLUSIVE(call);
  const struct place *place = end->place;
  if ((end->leaves || end->arrives) && (place_is(place, S_IFDIR) || place_is(place, S_IFLNK)))
    note_replaced(buffer_span(&place->path), place->parent, place->name, place_is(place, S_IFDIR));
  return 0;
}

uint64_t guards_on_link(const struct call *call, struct span path) {
  return link_replaces_folder(call, path) ? UNNAMED : 0;
}

static bool brings_link(const struct change *change, const struct end *end) {
  const struct place *origin = change->ends[end == change->ends].place;
  return end->arrives && (origin ? place_is(origin, S_IFLNK) : end->redirects);
}

uint64_t guards_on_end(struct change *change, const struct end *end) {
  const struct call *call = change->call;
  if (changes_repository_mark(end) && makes_or_breaks_repository(call, end)) return UNNAMED;
  if (may_add_submodule(change, end)) return UNNAMED;
  return brings_link(change, end) ? guards_on_link(call, buffer_span(&end->place->path)) : 0;
}

void guards_forget(void) {
  LOCKED(&mutex);
  git.expires = 0;
}
