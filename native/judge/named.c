#include "judge/named.h"
#include "base/owned.h"
#include "judge/made.h"
#include "judge/project.h"
#include "judge/siblings.h"
#include "policy/operation.h"
#include "policy/project.h"
#include <fcntl.h>

/* The engine's own command line for a shim is: the engine, `shim`, the launch record, and the shim's name. */
#define WORDS_BEFORE_ARGUMENTS 4

struct entry {
  struct span path;
  /* A missing folder on the way to what was named. It may be made, but that names nothing else in it. */
  bool is_way;
};

/* Sorted by folder, and then by name, so that the entries of one folder lie side by side. */
static struct entry *entries;
static size_t count;

struct collector {
  const struct call *call;
  struct buffer list;
  /* The folder of the last argument, as given and as resolved. Most arguments share it. */
  struct buffer given, real;
};

static int compare_spans(struct span a, struct span b) {
  int order = memcmp(a.data, b.data, a.length < b.length ? a.length : b.length);
  return order ? order : (a.length > b.length) - (a.length < b.length);
}

static int compare(const void *a, const void *b) {
  const struct entry *left = a, *right = b;
  int order = compare_spans(parent_of(left->path), parent_of(right->path));
  if (!order) order = compare_spans(left->path, right->path);
  return order ? order : left->is_way - right->is_way;
}

static void add(struct collector *collector, const char *path, bool is_way) {
  struct entry entry = {span_of(copy_text(path)), is_way};
  buffer_add(&collector->list, &entry, sizeof entry);
}

/* Into `real`, where the root is empty. Missing folders are added as the way. */
static bool resolve_folder(struct collector *collector, struct span folder) {
  OWNED char *given = folder.length ? strndup(folder.data, folder.length) : copy_text("/");
  OWNED char *real = given ? realpath(given, NULL) : NULL;
  if (real) {
    buffer_cut(&collector->real, 0);
    buffer_text(&collector->real, real[1] ? real : "");
    return true;
  }
  const char *name = given ? strrchr(given, '/') : NULL;
  if (!name || errno != ENOENT || !folder.length || equal(name, "/..") || file_id_of(AT_FDCWD, given).inode ||
      !resolve_folder(collector, parent_of(folder)))
    return false;
  if (!name[1] || equal(name, "/.")) return true;
  buffer_text(&collector->real, name);
  add(collector, collector->real.data, true);
  return true;
}

/* An earlier run could have left the link, so it may not lead far: only into its own folder, or the project. */
static bool follow_link(const struct call *call, struct buffer *path) {
  OWNED char *real = realpath(path->data, NULL);
  if (!real || !(is_within(span_of(real), parent_of(buffer_span(path))) || is_in_project(call, span_of(real))))
    return false;
  if (!is_in_project(call, span_of(real)) &&
      is_common_folder(call->profile->policy, parent_of(buffer_span(path)), run.environment) &&
      !spans_equal(parent_of(span_of(real)), parent_of(buffer_span(path))))
    return false;
  buffer_cut(path, 0);
  buffer_text(path, real);
  return true;
}

static void collect(struct collector *collector, const char *word) {
  OWNED_BUFFER path = {0};
  if (!*word || strlen(word) >= PATH_MAX || (*word != '/' && *run.start != '/')) return;
  /* These would be the supervisor's. */
  if (starts_with(word, "/proc/") || starts_with(word, "/dev/fd/")) return;
  buffer_format(&path, "%s/%s", *word == '/' ? "" : run.start, word + (*word == '/'));
  while (path.length > 1 && (ends_with(path.data, "/") || ends_with(path.data, "/.")))
    buffer_cut(&path, path.length - 1);
  struct span folder = ends_with(path.data, "/..") ? buffer_span(&path) : parent_of(buffer_span(&path));
  if (!collector->given.data || !spans_equal(folder, buffer_span(&collector->given))) {
    buffer_free(&collector->given);
    if (!resolve_folder(collector, folder)) return;
    buffer_add(&collector->given, folder.data, folder.length);
  }
  OWNED_BUFFER real = {0};
  buffer_format(&real, "%s%s", collector->real.data, path.data + folder.length);
  struct stat status;
  bool exists = lstat(real.data, &status) == 0, is_link = exists && S_ISLNK(status.st_mode);
  if (real.length <= 1 || (is_link && !follow_link(collector->call, &real))) return;
  bool is_file = exists && S_ISREG(status.st_mode);
  if (is_file || !is_common_folder(collector->call->profile->policy, buffer_span(&real), run.environment))
    add(collector, real.data, false);
}

static void read_command_line(const struct call *call) {
  OWNED_BUFFER words = {0};
  if (run.launch->path)
    buffer_read_file(&words, run.proc, "self/cmdline");
  else
    EACH_VALUE(word, &run.launch->record, "arg") buffer_item(&words, word);
  struct collector collector = {.call = call};
  int skip = run.launch->path ? WORDS_BEFORE_ARGUMENTS : 1;
  bool options = true;
  EACH_ITEM(word, words) {
    if (skip-- > 0) continue;
    if (!options || *word != '-') collect(&collector, word);
    if (*word == '-' && strchr(word, '=')) collect(&collector, strchr(word, '=') + 1);
    options &= !equal(word, "--");
  }
  buffer_free(&collector.given);
  buffer_free(&collector.real);
  entries = (struct entry *)collector.list.data;
  count = collector.list.length / sizeof *entries;
  if (count) qsort(entries, count, sizeof *entries, compare);
}

static bool has_entries(const struct call *call) {
  static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  static _Atomic bool settled;
  if (!settled) {
    LOCKED(&mutex);
    /* The command line of an install's step is not the user's. */
    if (!settled && !launch_has(run.launch, "end-with-first")) read_command_line(call);
    settled = true;
  }
  return count && call->profile == &run.profiles;
}

/* The first entry that does not come before `path`, if it is in the same folder. */
static const struct entry *find_from(struct span path) {
  size_t low = 0, high = count;
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (compare(&entries[middle], &(struct entry){.path = path}) < 0)
      low = middle + 1;
    else
      high = middle;
  }
  return low < count && spans_equal(parent_of(entries[low].path), parent_of(path)) ? &entries[low] : NULL;
}

static const struct entry *find(struct span path) {
  const struct entry *entry = find_from(path);
  return entry && spans_equal(entry->path, path) ? entry : NULL;
}

static bool is_missing_or_own(struct span path) {
  struct file_id now = file_id_at(path, ""), made;
  return now.inode ? made_find(path, &made) && same_file_id(made, now) : errno == ENOENT;
}

/* The named file whose sibling `path` is. With `is_new`, the run has just made `path`. */
static const struct entry *find_by_sibling(struct span path, bool is_new) {
  struct span folder = {path.data, parent_of(path).length + 1};
  const struct entry *neighbour = find_from(folder);
  if (!neighbour) return NULL;
  struct span name = {path.data + folder.length, path.length - folder.length};
  for (struct sibling sibling = {0}; sibling_next(name, &sibling);) {
    OWNED_BUFFER file = {0};
    buffer_add(&file, folder.data, folder.length);
    buffer_add(&file, sibling.file.data, sibling.file.length);
    const struct entry *entry = find(buffer_span(&file));
    if (entry && !entry->is_way && (sibling.lasts || is_new || is_missing_or_own(path))) return entry;
  }
  if (!is_temporary_name(name) || !(is_new || is_missing_or_own(path))) return NULL;
  /* The name does not say whose it is. Words such as `check` name no file, so the first that exists is taken. */
  for (const struct entry *entry = neighbour; entry < entries + count; entry++) {
    if (!spans_equal(parent_of(entry->path), parent_of(path))) break;
    if (file_id_of(AT_FDCWD, entry->path.data).inode) return entry;
  }
  return neighbour;
}

bool named_find(const struct call *call, struct span path, struct naming *naming) {
  if (!has_entries(call) || !path.length || *path.data != '/') return false;
  for (struct span part = path; part.length; part = parent_of(part)) {
    const struct entry *entry = find(part);
    if (entry && (!entry->is_way || part.length == path.length))
      return *naming = (struct naming){entry->path, path}, true;
  }
  const struct entry *entry = find_by_sibling(path, false);
  if (entry) *naming = (struct naming){entry->path, entry->path};
  return entry;
}

void named_note_arrival(const struct call *call, const struct place *place) {
  struct span path = buffer_span(&place->path);
  if (has_entries(call) && find_by_sibling(path, true)) made_add(path, file_id_of(place->parent, place->name));
}
