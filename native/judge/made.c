#include "judge/made.h"
#include "base/owned.h"
#include <fcntl.h>
#include <search.h>
#include <sys/stat.h>

struct made {
  struct span key;
  struct file_id file_id;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static void *by_name, *by_file;

struct file_id file_id_of(int folder, const char *name) {
  struct statx file;
  if (statx(folder, name, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW, STATX_INO | STATX_BTIME, &file) < 0)
    return (struct file_id){0};
  bool dated = file.stx_mask & STATX_BTIME;
  return (struct file_id){(uint64_t)file.stx_dev_major << 32 | file.stx_dev_minor, file.stx_ino,
                          dated ? file.stx_btime.tv_sec : 0, dated ? file.stx_btime.tv_nsec : 0};
}

struct file_id file_id_at(struct span path, const char *suffix) {
  OWNED_BUFFER name = {0};
  buffer_format(&name, "%.*s%s", (int)path.length, path.data, suffix);
  return file_id_of(AT_FDCWD, name.length ? name.data : "/");
}

static int compare(const void *a, const void *b) {
  struct span left = ((const struct made *)a)->key, right = ((const struct made *)b)->key;
  return left.length != right.length ? (left.length < right.length ? -1 : 1)
                                     : memcmp(left.data, right.data, left.length);
}

static void forget(void **tree, struct span key) {
  LOCKED(&mutex);
  struct made **found = tfind(&(struct made){.key = key}, tree, compare);
  OWNED struct made *entry = found ? *found : NULL;
  if (entry) tdelete(entry, tree, compare);
}

static void add(void **tree, struct span key, struct file_id file_id) {
  struct made *entry = allocate(sizeof *entry + key.length);
  *entry = (struct made){{memcpy(entry + 1, key.data, key.length), key.length}, file_id};
  LOCKED(&mutex);
  struct made **found = tsearch(entry, tree, compare);
  if (found) (*found)->file_id = file_id;
  if (!found || *found != entry) free(entry);
}

static bool find(void **tree, struct span key, struct file_id *file_id) {
  LOCKED(&mutex);
  struct made **found = tfind(&(struct made){.key = key}, tree, compare);
  if (found) *file_id = (*found)->file_id;
  return found;
}

static struct span key_of(const struct file_id *file_id) {
  return (struct span){(const char *)file_id, sizeof *file_id};
}

void made_add(struct span name, struct file_id file_id) { add(&by_name, name, file_id); }
bool made_find(struct span name, struct file_id *file_id) { return find(&by_name, name, file_id); }
void made_forget(struct span name) { forget(&by_name, name); }

void made_add_file(struct file_id file_id) { add(&by_file, key_of(&file_id), file_id); }
bool made_has_file(struct file_id file_id) { return file_id.inode && find(&by_file, key_of(&file_id), &file_id); }
void made_forget_file(struct file_id file_id) { forget(&by_file, key_of(&file_id)); }
