#include "judge/guards/commands.h"
#include "base/owned.h"
#include "judge/words.h"
#include "policy/operation.h"

/* Each is a variable, and perhaps a path under the folder that it names. */
#define MOVED_PLACES                                                                                                   \
  "BASH_ENV ENV PYTHONSTARTUP PYTHONUSERBASE/lib PYTHONUSERBASE/bin PIP_CONFIG_FILE PIPX_HOME PIPX_BIN_DIR "           \
  "UV_TOOL_DIR UV_TOOL_BIN_DIR UV_PYTHON_INSTALL_DIR UV_CONFIG_FILE PYENV_ROOT NVM_DIR FNM_DIR VOLTA_HOME "            \
  "ASDF_DATA_DIR MISE_DATA_DIR PNPM_HOME/global BUN_INSTALL/bin BUN_INSTALL/install/global RUSTUP_HOME "               \
  "CARGO_HOME/bin CARGO_HOME/config.toml CARGO_HOME/env GOBIN NPM_CONFIG_USERCONFIG npm_config_userconfig "            \
  "NPM_CONFIG_PREFIX/bin NPM_CONFIG_PREFIX/lib NPM_CONFIG_CACHE/_npx npm_config_cache/_npx GIT_TEMPLATE_DIR "          \
  "GIT_EXEC_PATH CLAUDE_CONFIG_DIR CODEX_HOME AWS_CONFIG_FILE ZDOTDIR/.zshrc ZDOTDIR/.zshenv ZDOTDIR/.zprofile "       \
  "ZDOTDIR/.zlogin"

/* src/base/trusted-path.ts draws the same line, and says why it goes by names alone. */
static bool is_project_environment(const char *folder, struct span home) {
  if (ends_with(folder, "/node_modules/.bin")) return true;
  if (!ends_with(folder, "/bin")) return false;
  struct span environment = parent_of(span_of(folder)), holder = parent_of(environment), name = name_of(environment);
  if (!holder.length || spans_equal(holder, span_of("/opt")) || spans_equal(holder, home)) return false;
  const char *active = variable_of_run("VIRTUAL_ENV");
  OWNED char *real = active && *active == '/' ? realpath(active, NULL) : NULL;
  return starts_with(name.data, "venv") || starts_with(name.data, ".venv") || has_word("env .env", name) ||
         spans_equal(environment, span_of(real ? real : active));
}

/* What the commands in `PREFIX/bin` load. */
static void add_libraries(struct places *places, struct span folder) {
  if (!spans_equal(name_of(folder), span_of("bin"))) return;
  OWNED_BUFFER prefix = {0};
  buffer_add(&prefix, folder.data, parent_of(folder).length);
  places_add_real(places, ITSELF, prefix.data, "/pyvenv.cfg");
  places_add_real(places, PREFIX, prefix.data, "/lib/python3");
  places_add_real(places, TREE, prefix.data, "/lib/node_modules");
}

/* Installers link a command into a folder on PATH, from the package or the venv that holds its code. */
static void add_installation(struct places *places, const char *command) {
  OWNED char *path = copy_text(command);
  char *modules = strstr(path, "/node_modules/");
  if (modules) {
    modules[strlen("/node_modules")] = 0;
    return places_add_real(places, TREE, path, "");
  }
  OWNED_BUFFER settings = {0};
  struct span folder = parent_of(span_of(command));
  buffer_format(&settings, "%.*s/pyvenv.cfg", (int)parent_of(folder).length, command);
  if (access(settings.data, F_OK) < 0) return;
  path[folder.length] = 0;
  places_add_real(places, ENTRIES, path, "");
  add_libraries(places, folder);
}

/* These hold thousands of links, which lead to other places of the system. */
static bool is_system_folder(const char *folder) {
  return has_word("/usr/bin /usr/sbin /bin /sbin /snap/bin", span_of(folder)) || starts_with(folder, "/nix/store/");
}

/* Each look at one of Windows' drives takes WSL a millisecond or so, and it puts dozens of their folders on PATH. */
static bool is_windows_folder(const char *folder) {
  return starts_with(folder, "/mnt/") && folder[5] && folder[6] == '/';
}

static void add_folder(struct places *places, const char *folder, struct span home, struct span project) {
  struct places links = {0};
  OWNED_BUFFER real = {0};
  if (is_windows_folder(folder))
    buffer_add(&real, folder, strlen(folder) - ends_with(folder, "/"));
  else
    places_follow(&links, &real, folder);
  if (!project.length || !is_within(buffer_span(&real), project) || !is_project_environment(real.data, home)) {
    buffer_add(&places->items, links.items.data ? links.items.data : "", links.items.length);
    places->incomplete |= links.incomplete;
    places_add_real(places, ENTRIES, real.data, "");
    add_libraries(places, buffer_span(&real));
    if (!is_system_folder(real.data) && !is_windows_folder(folder))
      places_add_links(places, real.data, add_installation);
  }
  buffer_free(&links.items);
}

void command_places_add(struct places *places, struct span home, struct span project) {
  const char *path = variable_of_run("PATH");
  OWNED char *folders = copy_text(path ? path : "");
  /* A relative entry names no place: it means another in each folder. */
  for (char *rest = folders, *folder; (folder = strsep(&rest, ":"));)
    if (*folder == '/') add_folder(places, folder, home, project);
  EACH_WORD(entry, MOVED_PLACES) {
    char *under = entry, *name = strsep(&under, "/");
    const char *value = variable_of_run(name);
    if (value && *value == '/' && (under || !is_within(home, span_of(value))))
      places_add(places, TREE, value, under ? under : ".");
  }
}
