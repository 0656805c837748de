#include "undo/known.h"
#include "base/owned.h"

#define FILES 4096
#define MARKS 256

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct known {
  ino_t inode;
  dev_t device;
  unsigned bits, epoch, recorded_in;
} files[FILES];
static unsigned epoch = 1, last_marked;
static long mark_times[MARKS];

static struct known *slot_of(const struct stat *file) { return &files[(file->st_ino + file->st_dev * 1021) % FILES]; }

static struct known *find(const struct stat *file) {
  struct known *known = slot_of(file);
  return known->bits && known->inode == file->st_ino && known->device == file->st_dev ? known : NULL;
}

/* The run is done with a file at the mark after that of its epoch. A later ctime is then another's doing. */
static bool is_outdated(const struct known *known, const struct stat *file) {
  unsigned settled = known->epoch + 1;
  if (settled > last_marked) return false;
  return last_marked - settled >= MARKS || microseconds_of(file->st_ctim) > mark_times[settled % MARKS];
}

unsigned known_about(const struct stat *file) {
  LOCKED(&mutex);
  struct known *known = find(file);
  if (known && is_outdated(known, file)) known->bits = 0;
  return known ? known->bits & ~(known->recorded_in == epoch ? 0 : IS_RECORDED) : 0;
}

bool known_is_recorded(const struct stat *file) {
  LOCKED(&mutex);
  const struct known *known = find(file);
  return known && known->recorded_in == epoch;
}

unsigned known_add(const struct stat *file, unsigned bits, bool afresh) {
  LOCKED(&mutex);
  struct known *known = slot_of(file);
  if (afresh || !find(file)) *known = (struct known){.inode = file->st_ino, .device = file->st_dev};
  known->bits |= bits;
  if (bits & IS_RECORDED) known->recorded_in = epoch;
  return known->epoch = epoch;
}

unsigned known_refresh(const struct stat *file) {
  LOCKED(&mutex);
  struct known *known = find(file);
  if (known && known->epoch + 1 > last_marked) known->epoch = epoch;
  return epoch;
}

void known_forget(const struct stat *file) {
  LOCKED(&mutex);
  struct known *known = find(file);
  if (known) known->bits = 0;
}

unsigned epoch_end(void) {
  LOCKED(&mutex);
  return epoch++;
}

void epoch_marked(unsigned marked, long time) {
  LOCKED(&mutex);
  mark_times[(last_marked = marked) % MARKS] = time;
}
