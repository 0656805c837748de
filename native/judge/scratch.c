#include "judge/scratch.h"
#include "base/owned.h"
#include "judge/earlier.h"
#include "judge/made.h"
#include <fcntl.h>

static bool is_scratch_folder(const struct call *call, struct span folder, struct ruling *ruling) {
  OWNED_FINDINGS findings = look_up(call, operation_on("scratch", folder.length ? folder : span_of("/")));
  return !findings.deny && findings_allow(&findings, 0, 0, ruling);
}

static bool was_made_in_this_run(const struct call *call, struct span path, struct ruling *ruling) {
  for (struct file_id file_id; path.length; path = parent_of(path))
    if (made_find(path, &file_id) && same_file_id(file_id, file_id_at(path, "")) &&
        is_scratch_folder(call, parent_of(path), ruling))
      return true;
  return false;
}

/* An entry that an earlier run made becomes this run's. */
static bool adopt(const struct call *call, struct span path) {
  for (; path.length; path = parent_of(path)) {
    if (!is_scratch_folder(call, parent_of(path), &(struct ruling){0})) continue;
    struct file_id file_id = file_id_at(path, "");
    if (earlier_has(call->profile->policy, EARLIER_ENTRY, path, file_id)) return made_add(path, file_id), true;
  }
  return false;
}

static bool is_own(const struct call *call, struct span path, struct ruling *ruling) {
  return was_made_in_this_run(call, path, ruling) || (adopt(call, path) && was_made_in_this_run(call, path, ruling));
}

bool scratch_allows(const struct call *call, const struct end *end, struct ruling *ruling) {
  struct span path = buffer_span(&end->place->path);
  if (end->arrives_inside && is_scratch_folder(call, path, ruling)) return true;
  if (end->arrives && !end->place->exists && is_scratch_folder(call, parent_of(path), ruling)) return true;
  return is_own(call, path, ruling);
}

void scratch_note_arrival(const struct call *call, const struct place *place) {
  struct span path = buffer_span(&place->path);
  struct file_id file_id;
  /* What takes the place of another's entry does not become this run's. */
  if (place->exists && !made_find(path, &file_id)) return;
  if (!is_scratch_folder(call, parent_of(path), &(struct ruling){0})) return;
  file_id = file_id_of(place->parent, place->name);
  made_add(path, file_id);
  earlier_add(call->profile->policy, EARLIER_ENTRY, path, file_id);
}

void scratch_note_socket(const struct call *call, const struct place *place) {
  struct span path = buffer_span(&place->path);
  if (was_made_in_this_run(call, path, &(struct ruling){0}))
    earlier_add(call->profile->policy, EARLIER_SOCKET, path, file_id_of(place->parent, place->name));
}

bool scratch_allows_socket(const struct call *call, struct span path, int socket, struct ruling *ruling) {
  return earlier_has(call->profile->policy, EARLIER_SOCKET, path, file_id_of(socket, "")) && is_own(call, path, ruling);
}

bool scratch_allows_mode(const struct change *change, struct ruling *ruling) {
  const struct place *place = change->ends[0].place;
  if (!equal(change->operation.name, "chmod") || !place_is(place, S_IFDIR)) return false;
  OWNED_BUFFER sticky = {0};
  buffer_format(&sticky, "0o%o", (place->status.st_mode & 07777) | S_ISVTX);
  return spans_equal(change->operation.words[1], buffer_span(&sticky)) &&
         is_scratch_folder(change->call, buffer_span(&place->path), ruling);
}
