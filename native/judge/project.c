#include "judge/project.h"
#include "base/owned.h"
#include "judge/made.h"
#include "policy/automaton.h"
#include "policy/project.h"
#include <fcntl.h>

struct span project_of_run(const struct call *call) {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  static struct span project;
  static _Atomic bool found;
  if (found) return project;
  LOCKED(&mutex);
  if (!found) project = project_find(call->profile->policy, run.start, run.environment);
  found = true;
  return project;
}

bool is_in_project(const struct call *call, struct span path) {
  struct span project = project_of_run(call);
  return project.length && is_within(path, project);
}

/* The start folder stays the user's, even if the run removes it and makes it again. */
static bool can_be_new_project(const struct policy *policy, struct span folder) {
  return !is_within(span_of(run.start), folder) && !automaton_fact(policy, "write", folder) &&
         !automaton_fact(policy, "above", folder);
}

bool is_in_new_folder(const struct call *call, struct span path) {
  const struct policy *policy = call->profile->policy;
  for (struct span folder = parent_of(path); folder.length && !is_within(span_of(run.start), folder);
       folder = parent_of(folder)) {
    bool is_new = automaton_fact(policy, "packages", folder) || made_has_file(file_id_at(folder, ""));
    if (is_new && can_be_new_project(policy, folder)) return true;
  }
  return false;
}

bool stays_new_folder(const struct call *call, const struct place *from, const struct place *to) {
  return made_has_file(file_id_of(from->parent, from->name)) &&
         can_be_new_project(call->profile->policy, buffer_span(&to->path));
}
