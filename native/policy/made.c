#include "policy/made.h"
#include "base/owned.h"
#include <fcntl.h>
#include <search.h>
#include <sys/stat.h>

struct made {
  struct span key;
  struct birth birth;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static void *by_name, *by_file;

struct birth birth_of(int folder, const char *name) {
  struct statx file;
  if (statx(folder, name, AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW, STATX_INO | STATX_BTIME, &file) < 0)
    return (struct birth){0};
  bool dated = file.stx_mask & STATX_BTIME;
  return (struct birth){(uint64_t)file.stx_dev_major << 32 | file.stx_dev_minor, file.stx_ino,
                        dated ? file.stx_btime.tv_sec : 0, dated ? file.stx_btime.tv_nsec : 0};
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

static void add(void **tree, struct span key, struct birth birth) {
  struct made *entry = allocate(sizeof *entry + key.length);
  *entry = (struct made){{memcpy(entry + 1, key.data, key.length), key.length}, birth};
  LOCKED(&mutex);
  struct made **found = tsearch(entry, tree, compare);
  if (found) (*found)->birth = birth;
  if (!found || *found != entry) free(entry);
}

static bool find(void **tree, struct span key, struct birth *birth) {
  LOCKED(&mutex);
  struct made **found = tfind(&(struct made){.key = key}, tree, compare);
  if (found) *birth = (*found)->birth;
  return found;
}

static struct span key_of(const struct birth *birth) { return (struct span){(const char *)birth, sizeof *birth}; }

void made_add(struct span name, struct birth birth) { add(&by_name, name, birth); }
bool made_find(struct span name, struct birth *birth) { return find(&by_name, name, birth); }
void made_forget(struct span name) { forget(&by_name, name); }

void made_add_file(struct birth birth) { add(&by_file, key_of(&birth), birth); }
bool made_has_file(struct birth birth) { return birth.inode && find(&by_file, key_of(&birth), &birth); }
void made_forget_file(struct birth birth) { forget(&by_file, key_of(&birth)); }
