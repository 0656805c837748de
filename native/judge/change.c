#include "judge/change.h"
#include "base/owned.h"
#include "judge/git/submodules.h"
#include "judge/guards/guards.h"
#include "judge/made.h"
#include "judge/moves.h"
#include "judge/named.h"
#include "judge/scratch.h"
#include "judge/shim.h"
#include "judge/stored.h"
#include <fcntl.h>

#define REPOSITORY "/.git"

uint64_t check_path(struct findings *findings, struct ruling *ruling) {
  struct span path = findings->lookup.words[0];
  findings_refuse(findings, ruling);
  if (findings->shims && is_shim(path.data)) *ruling = (struct ruling){PROTECTED, span_of("a shim")};
  EACH_ITEM(folder, run.protected_folders) {
    if (is_within(path, span_of(folder)) || (equal(findings->lookup.name, "above") && is_within(span_of(folder), path)))
      *ruling = (struct ruling){PROTECTED, span_of("the background folder")};
  }
  return guards_on(findings);
}

static bool is_judged(const struct end *end) { return end->place && !end->place->nameless; }

static void check_end(struct change *change, struct end *end, struct findings *writing, struct ruling *ruling) {
  const struct call *call = change->call;
  const struct place *place = end->place;
  *writing = look_up(call, operation_on("write", buffer_span(&place->path)));
  /* The times and mode of a `.git` folder run nothing. */
  if (!end->leaves && !end->arrives && place_is(place, S_IFDIR) && ends_with(place->path.data, REPOSITORY))
    writing->repository_guards = 0;
  end->guards = check_path(writing, ruling) | guards_on_end(change, end);
  end->left_out = false;
  if (!end->redirects) return;
  OWNED_FINDINGS above = look_up(call, operation_on("above", buffer_span(&place->path)));
  end->guards |= check_path(&above, ruling);
  end->left_out = above.left_out;
}

/* As mkstemp opens a file. The ready rules then take its name for a random one. */
static bool is_unique(const struct change *change) {
  int flags = O_RDWR | O_CREAT | O_EXCL;
  return equal(change->operation.name, "open") && (change->flags & flags) == flags && change->call->values[0] == 0600;
}

static void add_details(struct buffer *details, const struct change *change, const bool allowed[2]) {
  static const char *const BOOLEANS[] = {"false", "true"};
  buffer_text(details, ",\"paths\":[");
  for (int i = 0; i < 2 && change->ends[i].place; i++) {
    const struct place *place = change->ends[i].place;
    buffer_text(details, i ? ",{\"path\":" : "{\"path\":");
    buffer_json(details, buffer_span(&place->path));
    struct naming naming;
    if (named_find(change->call, buffer_span(&place->path), &naming)) {
      buffer_text(details, ",\"named\":");
      buffer_json(details, naming.argument);
    }
    if (is_unique(change)) buffer_text(details, ",\"unique\":true");
    if (change->ends[i].left_out) buffer_text(details, ",\"leftOut\":true");
    buffer_format(details, ",\"guarded\":%s,\"allowed\":%s,\"exists\":%s,\"folder\":%s}",
                  BOOLEANS[!!change->ends[i].guards], BOOLEANS[allowed[i]], BOOLEANS[place->exists],
                  BOOLEANS[place_is(place, S_IFDIR)]);
  }
  buffer_text(details, "]");
}

static void free_pair(struct findings (*pair)[2]) {
  for (int i = 0; i < 2; i++) findings_free(&(*pair)[i]);
}

long permit_change(struct change *change) {
  struct call *call = change->call;
  struct end *ends = change->ends;
  if (!is_judged(&ends[0]) && !is_judged(&ends[1])) return 0;
  for (int i = 0; i < 2; i++)
    if (is_judged(&ends[i])) TRY(guards_prepare(call, &ends[i]));
  struct ruling ruling = {.verdict = UNDECIDED};
  OWNED_FINDINGS whole = look_up(call, change->operation);
  __attribute__((cleanup(free_pair))) struct findings writing[2] = {0};
  findings_refuse(&whole, &ruling);
  for (int i = 0; i < 2; i++)
    if (is_judged(&ends[i])) check_end(change, &ends[i], &writing[i], &ruling);
  if (ends[1].place) TRY(check_move(change, &ruling));

  bool allowed[2] = {true, true}, quiet = true;
  for (int i = 0; i < 2 && ruling.verdict < DENIED; i++) {
    if (!is_judged(&ends[i])) continue;
    if (ends[i].left_out) writing[i].barred = RULE_PROJECT | RULE_NAMED;
    ends[i].left_out |= writing[i].left_out;
    allowed[i] = findings_allow(&whole, ends[i].guards, i, &ruling) ||
                 findings_allow(&writing[i], ends[i].guards, 0, &ruling) ||
                 (!ends[i].guards && (scratch_allows(call, &ends[i], &ruling) || scratch_allows_mode(change, &ruling)));
    quiet &= allowed[i] || whole.quiet || writing[i].quiet;
    if (allowed[i]) continue;
    findings_refuse(&whole, &ruling);
    findings_refuse(&writing[i], &ruling);
  }
  if (ruling.verdict < DENIED && !(allowed[0] && allowed[1]))
    ruling = (struct ruling){.verdict = quiet ? QUIET : UNDECIDED};
  if (ruling.verdict == ALLOWED) return apply_ruling(call, &change->operation, ruling, "");

  TRY(change->would_fail(change));
  OWNED_BUFFER details = {0};
  add_details(&details, change, allowed);
  return apply_ruling(call, &change->operation, ruling, details.data);
}

static void note_arrival(const struct change *change, const struct end *end) {
  const struct call *call = change->call;
  const struct place *place = end->place;
  scratch_note_arrival(call, place);
  submodules_note_arrival(place);
  if (!place->exists) named_note_arrival(call, place);
  if (equal(change->operation.name, "mknod")) scratch_note_socket(call, place);
  if (equal(change->operation.name, "mkdir")) made_add_file(file_id_of(place->parent, place->name));
  /* Another's repository does not become this run's by being moved. */
  const struct place *origin = change->ends[1].place ? change->ends[0].place : NULL;
  if (!place->exists && equal(place->name, ".git") && !(origin && ends_with(origin->path.data, REPOSITORY)))
    made_add_file(file_id_of(place->parent, place->name));
}

long change_done(const struct change *change, long result) {
  for (int i = 0; i < 2 && result >= 0; i++) {
    const struct end *end = &change->ends[i];
    if (end->place && (end->arrives || !end->leaves)) stored_note(buffer_span(&end->place->path), end->guards);
    if (end->guards) guards_forget();
    if (end->arrives)
      note_arrival(change, end);
    else if (end->leaves)
      made_forget(buffer_span(&end->place->path));
  }
  return result;
}
