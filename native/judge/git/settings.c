#include "judge/git/settings.h"
#include "base/owned.h"
#include "judge/git/config.h"
#include "judge/git/folders.h"
#include "judge/words.h"
#include "policy/operation.h"
#include "run.h"
#include <pwd.h>
#include <stdio.h>

/* git's own limit; and ours, which a file that includes itself many times would pass. */
#define DEEPEST_INCLUDE 10
#define MOST_FILES 200

/* In any section, the value of each is a command. */
#define COMMAND_KEYS                                                                                                   \
  "fsmonitor editor pager sshcommand askpass gitproxy alternaterefscommand helper external textconv command cmd "      \
  "driver clean smudge process program difffilter defaultkeycommand packobjectshook uploadpack receivepack tocmd "     \
  "cccmd sendmailcmd smtpserver"
#define COMMAND_SECTIONS "alias pager"
#define COMMAND_VARIABLES "GIT_SSH GIT_SSH_COMMAND GIT_EDITOR GIT_PAGER GIT_ASKPASS GIT_EXTERNAL_DIFF"
#define INTERPRETERS "sh bash dash zsh ksh fish node deno bun perl ruby php lua source ."
/* A program follows each. */
#define LEADING_WORDS "env exec command then else do if"
#define SEPARATORS "\n;&|()"
/* How the names of git's hooks begin. */
#define HOOK_PREFIXES                                                                                                  \
  "pre- post- prepare-commit-msg commit-msg applypatch-msg update proc-receive reference-transaction "                 \
  "push-to-checkout sendemail-validate fsmonitor-watchman p4-"

struct reader {
  struct places *places;
  const char *home;
  /* Where git runs commands, and where it runs the hooks of a push. NULL outside a repository. */
  const char *top, *git_folder;
  /* The folder of the file that is being read. */
  const char *folder;
  int depth, files;
};

static void add_home_of(struct buffer *path, struct span user) {
  FILE *accounts = fopen("/etc/passwd", "re");
  for (struct passwd *account; accounts && !path->length && (account = fgetpwent(accounts));)
    if (spans_equal(span_of(account->pw_name), user)) buffer_text(path, account->pw_dir);
  if (accounts) fclose(accounts);
}

/* Makes a path in a setting absolute, as git or the shell would. False if it is relative and there is no `folder`. */
static bool expand(const struct reader *reader, const char *folder, const char *value, struct buffer *path) {
  if (starts_with(value, ":(optional)")) value += strlen(":(optional)");
  struct span first = {value, strcspn(value, "/")};
  if (has_word("~ $HOME ${HOME}", first))
    buffer_text(path, reader->home);
  else if (has_word("%(prefix)", first))
    buffer_text(path, value[first.length] && value[first.length + 1] == '/' ? "" : "/usr");
  else if (*value == '~')
    add_home_of(path, (struct span){value + 1, first.length - 1});
  else if (*value != '/' && folder)
    buffer_format(path, "%s/%.*s", folder, (int)first.length, value);
  else if (*value != '/')
    return false;
  buffer_text(path, value + first.length);
  return *path->data == '/';
}

static void add_hooks(const struct reader *reader, const char *folder, const char *value) {
  OWNED_BUFFER path = {0};
  OWNED_BUFFER real = {0};
  if (!expand(reader, folder, value, &path)) return;
  places_follow(reader->places, &real, path.data);
  /* husky's hooks start those of the same name one folder up. */
  if (ends_with(real.data, "/.husky/_")) buffer_cut(&real, real.length - strlen("/_"));
  if (!is_within(span_of(reader->top ? reader->top : reader->home), buffer_span(&real))) {
    places_add_real(reader->places, TREE, real.data, "");
    return places_add_links(reader->places, real.data, NULL);
  }
  buffer_text(&real, "/");
  EACH_WORD(hook, HOOK_PREFIXES) places_add_real(reader->places, PREFIX, real.data, hook);
}

/* Reads one word of a shell command, and returns the rest. */
static const char *read_word(const char *command, struct buffer *word) {
  buffer_text(word, "");
  for (char quote = 0; *command && (quote || !strchr(" \t" SEPARATORS, *command)); command++) {
    if (quote ? *command == quote : *command == '"' || *command == '\'')
      quote = quote ? 0 : *command;
    else
      buffer_add(word, command += *command == '\\' && command[1], 1);
  }
  return command;
}

/* Each program that the command gives by its path, and the script that it gives to an interpreter. */
static void add_command(const struct reader *reader, const char *command, int depth) {
  enum { PROGRAM, SCRIPT, SHELL_TEXT, ARGUMENT } next = PROGRAM;
  while (*(command += strspn(command, " \t"))) {
    if (strchr(SEPARATORS "!{", *command)) {
      command++;
      next = PROGRAM;
      continue;
    }
    OWNED_BUFFER word = {0};
    OWNED_BUFFER path = {0};
    command = read_word(command, &word);
    const char *slash = strrchr(word.data, '/'), *name = slash ? slash + 1 : word.data;
    if (next == SCRIPT && equal(word.data, "-c")) next = SHELL_TEXT;
    if (next == ARGUMENT || *word.data == '-' || !word.length) continue;
    if (next == PROGRAM && (word.data[strcspn(word.data, "=/")] == '=' || has_word(LEADING_WORDS, span_of(name))))
      continue;
    if (next == SHELL_TEXT && depth < DEEPEST_INCLUDE)
      add_command(reader, word.data, depth + 1);
    else if ((slash || next == SCRIPT) && expand(reader, reader->top, word.data, &path))
      places_add(reader->places, ITSELF, NULL, path.data);
    next =
        next == PROGRAM && (has_word(INTERPRETERS, span_of(name)) || starts_with(name, "python")) ? SCRIPT : ARGUMENT;
  }
}

static void add_file(struct reader *reader, const char *folder, const char *value);

static void add_setting(const char *section, const char *key, const char *value, void *context) {
  struct reader *reader = context;
  OWNED_BUFFER path = {0};
  /* Whether a condition holds can change, so every include counts. */
  if (equal(key, "path") && starts_with(section, "include")) {
    add_file(reader, reader->folder, value);
  } else if (equal(key, "hookspath")) {
    add_hooks(reader, reader->top, value);
    if (reader->git_folder && *value != '/' && *value != '~') add_hooks(reader, reader->git_folder, value);
  } else if (equal(key, "templatedir")) {
    if (expand(reader, NULL, value, &path)) places_add(reader->places, TREE, NULL, path.data);
  } else if (has_word(COMMAND_KEYS, span_of(key)) || has_word(COMMAND_SECTIONS, span_of(section)) ||
             (equal(key, "path") && has_word("difftool mergetool browser man", span_of(section)))) {
    if (!equal(section, "alias") || *value == '!') add_command(reader, value, 0);
  }
}

static void add_file(struct reader *reader, const char *folder, const char *value) {
  OWNED_BUFFER path = {0};
  OWNED_BUFFER text = {0};
  if (!value || reader->depth > DEEPEST_INCLUDE || reader->files++ > MOST_FILES ||
      !expand(reader, folder, value, &path))
    return;
  places_add(reader->places, ITSELF, NULL, path.data);
  if (!git_read_text(reader->places, path.data, &text)) return;
  const char *outer = reader->folder;
  buffer_cut(&path, parent_of(buffer_span(&path)).length);
  reader->folder = path.data;
  reader->depth++;
  git_config_parse(text.data, add_setting, reader);
  reader->depth--;
  reader->folder = outer;
}

static void add_variable_settings(struct reader *reader) {
  for (int i = 0; i < MOST_FILES; i++) {
    OWNED_BUFFER names = {0};
    buffer_format(&names, "GIT_CONFIG_KEY_%d%cGIT_CONFIG_VALUE_%d", i, 0, i);
    const char *name = variable_of_run(names.data), *value = variable_of_run(names.data + strlen(names.data) + 1);
    if (!name || !value) return;
    OWNED char *section = copy_text(name);
    for (char *letter = section; *letter; letter++) *letter |= *letter >= 'A' && *letter <= 'Z' ? ' ' : 0;
    const char *dot = strrchr(section, '.');
    section[strcspn(section, ".")] = 0;
    if (dot) add_setting(section, dot + 1, value, reader);
  }
}

/* A relative path in these settings means another place in each repository. */
static void add_global_settings(struct reader *reader) {
  EACH_WORD(file, "/etc/gitconfig /usr/local/etc/gitconfig ~/.gitconfig ~/.config/git/config")
  add_file(reader, NULL, file);
  EACH_WORD(name, "GIT_CONFIG_SYSTEM GIT_CONFIG_GLOBAL") add_file(reader, run.start, variable_of_run(name));
  add_file(reader, variable_of_run("XDG_CONFIG_HOME"), "git/config");
  add_variable_settings(reader);
}

void git_places_add_repository(struct places *places, const char *home, const char *top, const char *git_folder) {
  OWNED_GIT_FOLDERS folders = git_folders_find(places, git_folder);
  struct reader reader = {places, home, .top = top, .git_folder = folders.own.data};
  add_global_settings(&reader);
  add_file(&reader, folders.common.data, "config");
  add_file(&reader, folders.own.data, "config.worktree");
  add_hooks(&reader, folders.common.data, "hooks");
}

void git_places_add_global(struct places *places, const char *home) {
  struct reader reader = {.places = places, .home = home};
  add_global_settings(&reader);
  EACH_WORD(name, COMMAND_VARIABLES) {
    if (variable_of_run(name)) add_command(&reader, variable_of_run(name), 0);
  }
  const char *work_tree = variable_of_run("GIT_WORK_TREE");
  EACH_WORD(name, "GIT_DIR GIT_COMMON_DIR") {
    OWNED_BUFFER path = {0};
    if (variable_of_run(name) && expand(&reader, run.start, variable_of_run(name), &path))
      git_places_add_repository(places, home, work_tree && *work_tree == '/' ? work_tree : run.start, path.data);
  }
}
