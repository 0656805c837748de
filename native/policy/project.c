#include "policy/project.h"
#include "base/owned.h"
#include "policy/automaton.h"
#include <fcntl.h>

#define LINK_MARK "gitdir: "

static bool is_work_tree(struct span folder) {
  OWNED_BUFFER path = {0};
  buffer_format(&path, "%.*s/.git/HEAD", (int)folder.length, folder.data);
  if (access(path.data, F_OK) == 0) return true;
  if (errno != ENOTDIR) return false;
  /* A linked work tree or a submodule has a file that says where its repository is. */
  buffer_cut(&path, path.length - strlen("/HEAD"));
  char head[sizeof LINK_MARK] = {0};
  OWNED_FD file = open(path.data, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  return pread(file, head, strlen(LINK_MARK), 0) > 0 && equal(head, LINK_MARK);
}

struct span project_find(const struct policy *policy, const char *start, char **environment) {
  if (*start != '/' || !start[1] || is_common_folder(policy, span_of(start), environment)) return span_of("");
  struct span folder = span_of(start);
  while (!is_work_tree(folder)) {
    folder = parent_of(folder);
    if (is_common_folder(policy, folder, environment)) return span_of(start);
  }
  return folder;
}

bool is_common_folder(const struct policy *policy, struct span folder, char **environment) {
  if (!folder.length || is_within(policy_home(policy), folder) || automaton_fact(policy, "common", folder)) return true;
  for (; *environment; environment++) {
    if (!starts_with(*environment, "TMPDIR=/") && !starts_with(*environment, "XDG_RUNTIME_DIR=/")) continue;
    OWNED char *real = realpath(strchr(*environment, '/'), NULL);
    if (real && spans_equal(span_of(real), folder)) return true;
  }
  return false;
}
