#include "judge/guards/places.h"
#include "base/owned.h"
#include "policy/operation.h"
#include <dirent.h>
#include <limits.h>

#define MOST_LINKS 40

void places_add_real(struct places *places, enum reach reach, const char *real, const char *suffix) {
  /* A link to /dev/null switches a file off. */
  if (!*real || starts_with(real, "/proc/") || equal(real, "/dev/null")) return;
  buffer_format(&places->items, "%c%s", reach, real);
  buffer_item(&places->items, suffix);
}

/* A tool can take the rights from any folder or file of the user's, and give them back later. */
static bool may_be_hidden(const char *path) {
  OWNED char *part = copy_text(path);
  struct stat status;
  while (stat(part, &status) < 0) {
    char *slash = strrchr(part, '/');
    if (!slash || slash == part) return false;
    *slash = 0;
  }
  return status.st_uid == geteuid();
}

void places_note_failure(struct places *places, const char *path) {
  if (errno == EMFILE || errno == ENFILE || errno == ENOMEM || (errno == EACCES && may_be_hidden(path)))
    places->incomplete = true;
}

bool places_stat(struct places *places, const char *path, struct stat *status) {
  if (stat(path, status) == 0) return true;
  places_note_failure(places, path);
  return false;
}

static void follow(struct places *places, struct buffer *real, const char *path, int *links) {
  buffer_text(real, "");
  if (*path == '/') buffer_cut(real, 0);
  for (size_t length; *path; path += length + (path[length] == '/')) {
    length = strcspn(path, "/");
    if (!length || (length == 1 && *path == '.')) continue;
    if (length == 2 && starts_with(path, "..")) {
      buffer_cut(real, parent_of(buffer_span(real)).length);
      continue;
    }
    buffer_format(real, "/%.*s", (int)length, path);
    /* The links in /proc lead elsewhere for each process. */
    if (starts_with(real->data, "/proc/")) continue;
    char text[PATH_MAX];
    ssize_t size = readlink(real->data, text, sizeof text - 1);
    if (size < 0) places_note_failure(places, real->data);
    if (size <= 0 || ++*links > MOST_LINKS) continue;
    OWNED char *target = strndup(text, size);
    places_add_real(places, ITSELF, real->data, "");
    buffer_cut(real, parent_of(buffer_span(real)).length);
    if (target) follow(places, real, target, links);
  }
}

void places_follow(struct places *places, struct buffer *real, const char *path) {
  follow(places, real, path, &(int){0});
}

void places_add(struct places *places, enum reach reach, const char *folder, const char *path) {
  if (*path != '/' && !folder) return;
  OWNED_BUFFER real = {0};
  if (*path != '/') places_follow(places, &real, folder);
  places_follow(places, &real, path);
  places_add_real(places, reach, real.data, "");
}

void places_add_links(struct places *places, const char *folder, void (*visit)(struct places *, const char *)) {
  DIR *entries = opendir(folder);
  if (!entries) return places_note_failure(places, folder);
  for (struct dirent *entry; (entry = readdir(entries));) {
    if (entry->d_type != DT_LNK && entry->d_type != DT_UNKNOWN) continue;
    OWNED_BUFFER real = {0};
    buffer_text(&real, folder);
    places_follow(places, &real, entry->d_name);
    places_add_real(places, ITSELF, real.data, "");
    if (visit) visit(places, real.data);
  }
  closedir(entries);
}

static bool holds(enum reach reach, struct span place, struct span path) {
  if (path.length < place.length || memcmp(path.data, place.data, place.length)) return false;
  if (reach == PREFIX || path.length == place.length) return true;
  return reach == TREE ? is_within(path, place) : reach == ENTRIES && parent_of(path).length == place.length;
}

bool places_visit(const struct places *places, struct span path, bool (*accept)(struct span name, const void *context),
                  const void *context) {
  EACH_ITEM(item, places->items) {
    struct span place = span_of(item + 1);
    if (!holds(*item, place, path)) continue;
    const char *name = path.data + parent_of(place).length + 1, *end = path.data + path.length;
    const char *slash = memchr(name, '/', end - name);
    if (!accept((struct span){name, (slash ? slash : end) - name}, context)) return false;
  }
  /* A folder must be able to get its rights back. */
  struct stat status;
  return !places->incomplete || (lstat(path.data, &status) == 0 && S_ISDIR(status.st_mode));
}

bool places_hold(const struct places *places, struct span path) {
  EACH_ITEM(item, places->items) {
    if (holds(*item, span_of(item + 1), path)) return true;
  }
  return false;
}

bool places_lie_under(const struct places *places, struct span path) {
  EACH_ITEM(item, places->items) {
    if (is_within(parent_of(span_of(item + 1)), path)) return true;
  }
  return places->incomplete;
}
