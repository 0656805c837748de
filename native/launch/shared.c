#include "launch/shared.h"
#include "base/owned.h"
#include <pwd.h>
#include <stdio.h>

static const char *const BASES[] = {"XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME"};

static const char *absolute(const char *variable) {
  const char *value = getenv(variable);
  return value && *value == '/' ? value : NULL;
}

/* A static program cannot ask the name service, so a user without HOME is looked for in /etc/passwd alone. */
static char *find_home(void) {
  if (absolute("HOME")) return copy_text(absolute("HOME"));
  FILE *users = fopen("/etc/passwd", "re");
  struct passwd user, *found = NULL;
  char room[4096];
  while (users && !fgetpwent_r(users, &user, room, sizeof room, &found) && found->pw_uid != geteuid()) continue;
  if (users) fclose(users);
  return copy_text(found ? found->pw_dir : "/nonexistent");
}

struct user {
  const char *home, *moved;
};

/* As `ours` in src/base/layout.ts. */
static struct buffer folder_of(struct user user, const char *part, const char *variable, const char *fallback) {
  struct buffer folder = {0};
  if (user.moved)
    buffer_format(&folder, "%s/%s", user.moved, part);
  else if (absolute(variable))
    buffer_format(&folder, "%s/ptapp", absolute(variable));
  else
    buffer_format(&folder, "%s/%s/ptapp", user.home, fallback);
  return folder;
}

/* Of several fields with one key the first counts, so these go just after the record's kind. */
static void put_first(struct buffer *record, const struct buffer *fields) {
  struct buffer longer = {0};
  size_t kind = strlen(record->data) + 1;
  buffer_add(&longer, record->data, kind);
  buffer_add(&longer, fields->data, fields->length);
  buffer_add(&longer, record->data + kind, record->length - kind);
  buffer_free(record);
  *record = longer;
}

static void add_file(struct buffer *fields, const struct launch *launch, const char *key, const char *folder,
                     const char *below) {
  const char *path = launch_get(launch, key), *name = path ? strrchr(path, '/') : NULL;
  if (name) buffer_format(fields, "%s=%s/%s%s%c", key, folder, below, name, 0);
}

static void add_data(struct buffer *runtime, const char *folder, const char *below) {
  OWNED char *real = realpath(folder, NULL);
  if (real) buffer_format(runtime, "data=%s%s%c", real, below, 0);
}

static void replace_environment(struct launch *launch, struct user user) {
  struct buffer runtime = {0};
  EACH_ITEM(field, launch->runtime) {
    if (!starts_with(field, "env=") || starts_with(field, "env=PATH=")) buffer_item(&runtime, field);
  }
  buffer_format(&runtime, "env=HOME=%s%cenv=PTAPP_GLOBAL_HOME=%s%c", user.home, 0, launch_get(launch, "shared"), 0);
  if (user.moved) buffer_format(&runtime, "env=PTAPP_HOME=%s%c", user.moved, 0);
  for (size_t i = 0; i < COUNT(BASES); i++)
    if (absolute(BASES[i])) buffer_format(&runtime, "env=%s=%s%c", BASES[i], absolute(BASES[i]), 0);
  buffer_free(&launch->runtime);
  launch->runtime = runtime;
}

void shared_adapt(struct launch *launch) {
  const char *shared = launch_get(launch, "shared");
  if (!shared) return;
  OWNED char *home = find_home();
  const char *moved = absolute("PTAPP_HOME");
  struct user user = {home, moved && !equal(moved, shared) ? moved : NULL};
  OWNED_BUFFER data = folder_of(user, "data", "XDG_DATA_HOME", ".local/share");
  OWNED_BUFFER cache = folder_of(user, "cache", "XDG_CACHE_HOME", ".cache");
  OWNED_BUFFER state = folder_of(user, "state", "XDG_STATE_HOME", ".local/state");
  replace_environment(launch, user);
  add_data(&launch->runtime, data.data, "");
  add_data(&launch->runtime, cache.data, "/try");
  OWNED_BUFFER fields = {0};
  add_file(&fields, launch, "policy", cache.data, "policies");
  add_file(&fields, launch, "log", state.data, "log");
  put_first(&launch->record, &fields);
}

bool shared_admits(const struct launch *launch, const struct policy *policy) {
  if (!launch_get(launch, "shared")) return true;
  for (uint32_t i = 0; i < policy->header->stamps; i++)
    if (spans_equal(policy_text(policy, policy->stamps[i].path), span_of(launch_get(launch, "runtime")))) return true;
  return false;
}
