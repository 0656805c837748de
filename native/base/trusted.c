#include "base/trusted.h"
#include "base/buffer.h"
#include "base/owned.h"

static bool is_place_in(const char *variable, const char *folder) {
  const char *value = getenv(variable);
  OWNED char *real = value ? realpath(value, NULL) : NULL;
  return value && (equal(value, folder) || (real && equal(real, folder)));
}

/* It goes by names alone, since a tool can change the files in a project. */
static bool is_project_environment(const char *folder) {
  OWNED char *path = copy_text(folder);
  for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';) path[--length] = 0;
  if (ends_with(path, "/node_modules/.bin")) return true;
  if (!ends_with(path, "/bin")) return false;
  *strrchr(path, '/') = 0;
  char *slash = strrchr(path, '/');
  if (!slash) return false;
  const char *name = slash + 1 + (slash[1] == '.');
  if (!starts_with(name, "venv") && !equal(name, "env") && !is_place_in("VIRTUAL_ENV", path)) return false;
  *slash = 0;
  return *path && !equal(path, "/opt") && !is_place_in("HOME", path);
}

bool is_trusted_folder(const char *folder) {
  if (*folder != '/') return false;
  OWNED char *real = realpath(folder, NULL);
  return !is_project_environment(folder) && !(real && is_project_environment(real));
}
