/* Judges an exec, and works out what the kernel should load for it. */
#include "base/message.h"
#include "base/owned.h"
#include "caller/waiting.h"
#include "calls/handlers.h"
#include "judge/findings.h"
#include "judge/private.h"
#include "judge/shim.h"
#include "paths/resolve.h"
#include "tasks/approved.h"
#include <fcntl.h>
#include <sys/statvfs.h>

#define HEAD_SIZE 256
#define MOST_INTERPRETERS 5
#define LONGEST_ARGUMENT (128 << 10)
#define LONGEST_LIST (6 << 20)
#define EXECVE_CHECK 0x10000
#define PAGE 4096

/* Arguments mostly lie side by side, so memory is read a page at a time. */
struct page {
  uint64_t address;
  bool loaded;
  char bytes[PAGE];
};

static long read_cached(const struct call *call, struct page *page, uint64_t address, struct span *rest) {
  if (!page->loaded || page->address != address - address % PAGE) {
    page->address = address - address % PAGE;
    TRY(call_read(call, page->address, page->bytes, PAGE));
    page->loaded = true;
  }
  *rest = (struct span){page->bytes + address % PAGE, PAGE - address % PAGE};
  return 0;
}

static long read_arguments(const struct call *call, struct buffer *list) {
  struct page pointers = {0}, texts = {0};
  struct span rest;
  for (uint64_t at = call->values[0], pointer; at; at += sizeof pointer) {
    TRY(read_cached(call, &pointers, at, &rest));
    if (rest.length >= sizeof pointer)
      memcpy(&pointer, rest.data, sizeof pointer);
    else
      TRY(call_read(call, at, &pointer, sizeof pointer));
    if (!pointer) break;
    size_t start = list->length;
    for (const char *end = NULL; !end; pointer += rest.length) {
      TRY(read_cached(call, &texts, pointer, &rest));
      end = memchr(rest.data, 0, rest.length);
      buffer_add(list, rest.data, end ? (size_t)(end + 1 - rest.data) : rest.length);
      if (list->length - start > LONGEST_ARGUMENT * (size_t)(getpagesize() / PAGE) || list->length > LONGEST_LIST)
        return -E2BIG;
    }
  }
  buffer_add(list, "", 0);
  return 0;
}

static long check_executable(struct place *place) {
  TRY(place_pin(place));
  if (!place_is(place, S_IFREG)) return place_is(place, S_IFLNK) ? -ELOOP : -EACCES;
  return place_access(place, X_OK);
}

static int open_to_read(const struct place *place, int flags) {
  AS_SUPERVISOR;
  return or_errno(open(handle_of(place->object).path, O_RDONLY | O_CLOEXEC | flags));
}

static long await_lease(void *place) {
  OWNED_FD file = open_to_read(place, 0);
  return file < 0 ? file : CALL_AGAIN;
}

/* Splits a #! line in place, as the kernel does. False if it would not take the file for a script. */
static bool split_interpreter(char head[HEAD_SIZE + 1], char **name, char **argument) {
  if (!starts_with(head, "#!")) return false;
  char *end = memchr(head, '\n', strlen(head));
  *name = head + 2 + strspn(head + 2, " \t");
  if (!end && *name + strcspn(*name, " \t") >= head + HEAD_SIZE) return false;
  if (!end) end = head + HEAD_SIZE - 1;
  while (end > *name && (end[-1] == ' ' || end[-1] == '\t')) end--;
  *end = 0;
  char *gap = *name + strcspn(*name, " \t");
  *argument = *gap ? gap + strspn(gap, " \t") : NULL;
  *gap = 0;
  return **name;
}

static void put_interpreter_first(struct buffer *arguments, const char *name, const char *argument,
                                  const char *script) {
  struct buffer longer = {0};
  size_t first = arguments->length ? strlen(arguments->data) + 1 : 0;
  buffer_item(&longer, name);
  if (argument) buffer_item(&longer, argument);
  buffer_item(&longer, script);
  buffer_add(&longer, arguments->data + first, arguments->length - first);
  buffer_free(arguments);
  *arguments = longer;
}

static bool is_set_user_id(const struct call *call, const struct place *place) {
  struct statvfs mount;
  return place->status.st_mode & S_ISUID && place->status.st_uid != call->task->identity.users[1] &&
         !(fstatvfs(place->object, &mount) == 0 && mount.f_flag & ST_NOSUID);
}

static long check_program(const struct call *call, const struct place *place, int file, const char *head) {
  const char *reason = NULL;
  if (is_set_user_id(call, place))
    reason = "it is setuid, and nothing in the sandbox can gain privileges. Run it outside the sandbox";
  else if (file < 0)
    reason = "it cannot be read, so its calls could not be checked";
  else if (!memcmp(head, "\177ELF\1", 5))
    reason = "it is a 32-bit program, whose calls cannot be checked";
  if (reason) notice("%s was not started: %s", place->path.data, reason);
  return reason ? -EPERM : 0;
}

/* Follows #! lines down to a program. */
static long predict(struct call *call, struct place *place, const char *name, struct approved_exec *approved,
                    int depth) {
  char head[HEAD_SIZE + 1] = {0}, *interpreter, *argument;
  OWNED_FD file = open_to_read(place, O_NONBLOCK);
  if (file == -EWOULDBLOCK) return call_wait(call, await_lease, place);
  ssize_t length = read(file, head, HEAD_SIZE);
  if (!split_interpreter(head, &interpreter, &argument)) {
    TRY(check_program(call, place, file, head));
    approved->program = place->status;
    buffer_text(&approved->program_path, place->path.data);
    bool shim = length > 0 && has_shim_mark((struct span){head, length});
    OWNED_BUFFER python = {0};
    approved->is_entry = shim && is_prefix_entry(file, &place->status, &python);
    /* Rules know a venv's interpreter by the real one, as they would if it were a link. */
    if (python.length) {
      buffer_cut(&place->path, 0);
      buffer_text(&place->path, python.data);
    }
    return !shim || approved->is_entry || shim_profile(file, &place->status, &approved->moves_to) ? 0 : -EPERM;
  }
  if (depth == MOST_INTERPRETERS) return -ELOOP;
  approved->is_script = true;
  put_interpreter_first(&approved->arguments, interpreter, argument, name);
  OWNED_PLACE(next);
  TRY(resolve(call, &(struct route){.folder = AT_FDCWD, .path = interpreter, .ending = AT_TARGET}, &next));
  TRY(check_executable(&next));
  return predict(call, &next, interpreter, approved, depth + 1);
}

/* The path as it was asked for, made absolute. False where only the real file counts. */
static bool asked_path(const struct call *call, const struct place *place, struct buffer *path) {
  if (!*call->paths[0] || place->through_proc || run.chrooted) return false;
  if (*call->paths[0] != '/') {
    OWNED_FD base = open_base(call, call->folders[0]);
    if (base < 0 || path_of(base, path) < 0) return false;
    if (path->length == 1) path->length = 0;
  }
  /* The folder was looked at twice, and may have changed in between. */
  struct stat named;
  return path_append(path, call->paths[0]) && (spans_equal(buffer_span(path), buffer_span(&place->path)) ||
                                               (stat(path->data, &named) == 0 && same_file(&named, &place->status)));
}

static void name_for_interpreter(const struct call *call, struct buffer *name) {
  const char *path = call->paths[0];
  if (call->folders[0] != AT_FDCWD && *path != '/')
    buffer_format(name, *path ? "/dev/fd/%d/" : "/dev/fd/%d", call->folders[0]);
  buffer_text(name, path);
}

static long permit_exec(struct call *call, struct place *place, const struct buffer *list, bool is_other_tool,
                        bool *only_as_real) {
  OWNED_BUFFER asked = {0};
  OWNED_BUFFER details = {0};
  struct operation names[2] = {{"exec", 1, {buffer_span(&place->path)}, buffer_span(list)}};
  names[1] = names[0];
  bool has_name = asked_path(call, place, &asked);
  if (has_name) names[0].words[0] = buffer_span(&asked);
  bool differs = !spans_equal(names[0].words[0], names[1].words[0]);
  struct ruling ruling = (is_other_tool ? rule_on_shim : rule_on_any)(call, names, 1 + differs);
  *only_as_real = ruling.verdict == ALLOWED && !call->process->inherited.trusted &&
                  (!has_name || (differs && rule_on_any(call, names, 1).verdict != ALLOWED));
  if (is_other_tool) buffer_text(&details, ",\"shim\":true");
  buffer_text(&details, ",\"real\":");
  buffer_json(&details, buffer_span(&place->path));
  return apply_ruling(call, &names[0], ruling, details.data);
}

static void drop_approval(struct approved_exec **approved) { exec_free(*approved); }

long handle_exec(struct call *call) {
  if (call->flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH | EXECVE_CHECK)) return -EINVAL;
  /* No other call then still has the file open for writing, or is about to remove a link on the way to it. */
  NEED_EXCLUSIVE(call);
  exec_free(atomic_exchange(&call->task->exec, NULL));
  if (call->flags & EXECVE_CHECK) return CALL_CONTINUE;
  struct route route = {.folder = call->folders[0],
                        .path = call->paths[0],
                        .ending = call->flags & AT_SYMLINK_NOFOLLOW ? AT_LINK : AT_TARGET,
                        .empty_allowed = call->flags & AT_EMPTY_PATH};
  OWNED_PLACE(place);
  TRY(resolve(call, &route, &place));
  TRY(check_executable(&place));
  OWNED_BUFFER list = {0};
  TRY(read_arguments(call, &list));

  __attribute__((cleanup(drop_approval))) struct approved_exec *approved = allocate(sizeof *approved);
  approved->file = place.status;
  approved->is_launch = call->process->launching > 0;
  approved->trusts = run.trust_children && !approved->is_launch;
  approved->given_length = list.length ? list.length - strlen(list.data) - 1 : 0;
  buffer_add(&approved->arguments, list.data, list.length);
  name_for_interpreter(call, &approved->file_name);
  TRY(predict(call, &place, approved->file_name.data, approved, 0));

  bool only_as_real = false;
  bool is_other_tool = approved->moves_to && !is_same_tool(approved->moves_to, call->profile);
  if (!approved->is_launch) TRY(permit_exec(call, &place, &list, is_other_tool, &only_as_real));
  if (only_as_real && approved->is_script) {
    OWNED_PLACE(again);
    route.visited = &approved->pins;
    TRY(resolve(call, &route, &again));
    if (!again.exists || !same_file(&again.status, &place.status)) return CALL_AGAIN;
    exec_pin(approved);
  }
  call->task->exec = approved;
  approved = NULL;
  private_note_exec(call, &place);
  return CALL_CONTINUE;
}
