#include "judge/git/tracked.h"
#include "base/owned.h"
#include "judge/git/config.h"
#include "judge/git/folders.h"
#include "judge/git/index.h"
#include "policy/operation.h"
#include "threads/identity.h"
#include <dirent.h>
#include <fcntl.h>

#define LARGEST_INDEX (512 << 20)

struct listing {
  /* The entries that git goes into, and the folders that hold any entry. A sparse folder's name ends with a slash. */
  struct buffer opened, folders;
  size_t last_folder;
  bool incomplete;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
/* Of the index that was read last, which is known by its path, inode and ctime. */
static struct listing last;
static struct buffer last_key;

bool is_index_name(const char *name) { return equal(name, "index") || starts_with(name, "sharedindex."); }

static void listing_free(struct listing *listing) {
  buffer_free(&listing->opened);
  buffer_free(&listing->folders);
  *listing = (struct listing){0};
}

static void add_entry(const char *name, bool opens, void *context) {
  struct listing *listing = context;
  struct buffer *folders = &listing->folders;
  struct span folder = opens ? span_of(name) : parent_of(span_of(name));
  if (opens) buffer_item(&listing->opened, name);
  if (folders->length && is_within(span_of(folders->data + listing->last_folder), folder)) return;
  listing->last_folder = folders->length;
  buffer_add(folders, folder.data, folder.length);
  buffer_item(folders, "");
}

static bool add_index(struct listing *listing, size_t hash_size, int parent, const char *name, struct buffer *bytes) {
  struct stat status;
  return fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISREG(status.st_mode) &&
         status.st_size <= LARGEST_INDEX && buffer_read_file(bytes, parent, name) &&
         git_index_parse(buffer_span(bytes), hash_size, add_entry, listing);
}

static void note_hash(const char *section, const char *key, const char *value, void *size) {
  if (equal(section, "extensions") && equal(key, "objectformat")) *(size_t *)size = equal(value, "sha256") ? 32 : 20;
}

/* Gives the repository's own folder and the size of its hashes, or 0 if either is in doubt. */
static size_t find_index(const char *repository, struct buffer *folder) {
  struct places way = {0};
  OWNED_GIT_FOLDERS folders = git_folders_find(&way, repository);
  OWNED_BUFFER settings = {0};
  size_t hash_size = 20;
  buffer_text(folder, folders.own.data);
  buffer_text(&folders.common, "/config");
  if (git_read_text(&way, folders.common.data, &settings)) git_config_parse(settings.data, note_hash, &hash_size);
  buffer_free(&way.items);
  return way.incomplete ? 0 : hash_size;
}

/* An index can name any shared one in its folder, so they all count. */
static void read_listing(const char *folder, size_t hash_size) {
  OWNED_BUFFER key = {0};
  struct stat index = {0};
  buffer_format(&key, "%s/index", folder);
  lstat(key.data, &index);
  buffer_format(&key, " %lu %ld %ld", (unsigned long)index.st_ino, index.st_ctim.tv_sec, index.st_ctim.tv_nsec);
  if (index.st_ino && !last.incomplete && spans_equal(buffer_span(&key), buffer_span(&last_key))) return;
  buffer_free(&last_key);
  buffer_text(&last_key, key.data);
  listing_free(&last);
  struct places way = {0};
  DIR *entries = opendir(folder);
  if (!entries) places_note_failure(&way, folder);
  for (struct dirent *entry; entries && (entry = readdir(entries));) {
    OWNED_BUFFER bytes = {0};
    errno = 0;
    /* A tool can hide an index, but it cannot have damaged one. */
    if (is_index_name(entry->d_name) && !add_index(&last, hash_size, dirfd(entries), entry->d_name, &bytes))
      places_note_failure(&way, folder);
  }
  if (entries) closedir(entries);
  last.incomplete = way.incomplete;
}

bool tracks_folder(const char *repository, struct span folder) {
  AS_SUPERVISOR;
  OWNED_BUFFER own = {0};
  size_t hash_size = find_index(repository, &own);
  if (!hash_size) return true;
  LOCKED(&mutex);
  read_listing(own.data, hash_size);
  EACH_ITEM(item, last.folders) {
    if (is_within(span_of(item), folder) || (ends_with(item, "/") && is_within(folder, parent_of(span_of(item)))))
      return true;
  }
  return last.incomplete;
}

/* Both lists are mostly sorted, so the search goes on from the last find. */
static bool is_opened(const char *name, size_t *from) {
  for (size_t seen = 0, size; seen < last.opened.length; seen += size) {
    const char *item = last.opened.data + *from;
    size = strlen(item) + 1;
    *from = (*from + size) % last.opened.length;
    if (equal(item, name)) return true;
  }
  return false;
}

bool keeps_submodules(const char *repository, int parent, const char *name, struct buffer *bytes) {
  OWNED_BUFFER own = {0};
  __attribute__((cleanup(listing_free))) struct listing next = {0};
  size_t hash_size = find_index(repository, &own), from = 0;
  if (!hash_size || !add_index(&next, hash_size, parent, name, bytes)) return false;
  AS_SUPERVISOR;
  LOCKED(&mutex);
  if (next.opened.length) read_listing(own.data, hash_size);
  /* In a split index, an entry with no name takes the place of any other. */
  EACH_ITEM(item, next.opened) {
    if (!*item || !is_opened(item, &from)) return false;
  }
  return true;
}
