#include "undo/store.h"
#include "agent/log.h"
#include "base/clock.h"
#include "base/owned.h"
#include "threads/identity.h"
#include "undo/trim.h"
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#define MIB (1L << 20)
#define LARGEST_RESERVE (256 * MIB)
/* Free space is looked up again after this much. */
#define ALLOWANCE (4 * MIB)
/* A journal may always have this much, to name the files that it could not save. */
#define SMALL_JOURNAL (64 << 10)
/* A reflink needs an offset that is a multiple of the block size. */
#define ALIGNMENT (64 << 10)
#define COPY_SIZE (256 << 10)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static _Atomic enum { UNOPENED, OPEN, CLOSED } state;
static _Atomic int folder = -1, journal = -1, data = -1;
static struct limits limits;
static struct buffer queued;
static long journal_size, data_end, claimed, content_allowance, record_allowance;

static long setting(const char *prefix, double fallback, long unit) {
  for (char **variable = run.environment; *variable; variable++) {
    if (!starts_with(*variable, prefix)) continue;
    char *text = *variable + strlen(prefix), *end;
    double value = strtod(text, &end);
    if (*text && !*end && !text[strspn(text, "0123456789.")] && value < 1e9) return value * unit;
  }
  return fallback * unit;
}

static struct limits read_limits(void) {
  return (struct limits){setting("PTAPP_UNDO_FILE_MB=", 100, MIB), setting("PTAPP_UNDO_STORE_MB=", 1024, MIB),
                         setting("PTAPP_UNDO_DAYS=", 7, 24 * 3600)};
}

/* Nothing is made in another's folder, as when root runs a user's shim: that user could replace it, and not read it. */
static int open_own_folder(char *path) {
  OWNED_FD fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  char *slash = strrchr(path, '/');
  if (fd < 0 && errno == ENOENT && slash && slash > path) {
    *slash = 0;
    OWNED_FD above = open_own_folder(path);
    *slash = '/';
    if (above < 0) return -1;
    /* The umask is the tool's, and may take rights from the owner. */
    if (!mkdirat(above, slash + 1, 0700) && fchmodat(above, slash + 1, 0700, 0) < 0) return -1;
    fd = openat(above, slash + 1, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  }
  struct stat status;
  return fd >= 0 && !fstat(fd, &status) && status.st_uid == geteuid() ? take_fd(&fd) : -1;
}

/* The store lies beside the folder of the logs. */
static int open_store(const char *log_path) {
  OWNED_BUFFER path = {0};
  buffer_text(&path, log_path);
  for (int i = 0; i < 2; i++) {
    const char *slash = strrchr(path.data, '/');
    if (!slash) return -1;
    buffer_cut(&path, slash - path.data);
  }
  buffer_text(&path, "/undo");
  return open_own_folder(path.data);
}

static int create(const char *extension) {
  char name[32];
  snprintf(name, sizeof name, "%s.%s", log_run_id(), extension);
  int fd = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (fd >= 0) fchmod(fd, 0600);
  return fd;
}

/* The free bytes beyond `share` of the reserve, which is a twentieth of the disk at most. */
static long spare_bytes(double share) {
  struct statfs disk;
  if (fstatfs(folder, &disk) < 0 || !disk.f_blocks) return ALLOWANCE;
  long reserve = disk.f_blocks * disk.f_bsize / 20;
  return disk.f_bavail * disk.f_bsize - (long)(share * (reserve < LARGEST_RESERVE ? reserve : LARGEST_RESERVE));
}

static bool has_room(long *allowance, long size, double share) {
  if (*allowance < size) {
    long spare = spare_bytes(share);
    if (spare < size) return false;
    *allowance = size + (spare - size < 8 * ALLOWANCE ? 0 : ALLOWANCE);
  }
  *allowance -= size;
  return true;
}

static void flush(void) {
  journal_size += queued.length;
  bool fits = journal_size <= SMALL_JOURNAL ||
              (journal_size <= 2 * limits.store_bytes && has_room(&record_allowance, queued.length, 0.5));
  if (!fits || !buffer_write(&queued, journal)) {
    state = CLOSED;
    /* A mode takes no space, and so can say on a full disk that the journal was cut short. */
    fchmod(journal, 0400);
  }
  queued.length = 0;
}

static void begin(const struct profile *profile) {
  AS_SUPERVISOR;
  limits = read_limits();
  if ((folder = open_store(profile->log_path)) < 0 || (journal = create("run")) < 0) return (void)(state = CLOSED);
  /* The lock tells others that the run goes on. */
  flock(journal, LOCK_SH);
  buffer_format(&queued, "{\"ptapp-undo\":1,\"pid\":%d,\"time\":%ld,\"start\":", run.root,
                clock_milliseconds(CLOCK_REALTIME) * 1000);
  buffer_json(&queued, span_of(run.start));
  buffer_text(&queued, ",\"profile\":");
  buffer_json(&queued, span_of(run.profiles.key));
  buffer_text(&queued, "}\n");
  flush();
  if (state == UNOPENED) state = OPEN;
}

bool store_open(const struct profile *profile) {
  if (state != UNOPENED) return state == OPEN;
  LOCKED(&mutex);
  if (state == UNOPENED) begin(profile);
  return state == OPEN;
}

bool store_is_open(void) { return state == OPEN; }

bool store_has_descriptor(int fd) { return fd == journal || fd == data; }

void store_write(const struct buffer *records) {
  LOCKED(&mutex);
  if (state != OPEN) return;
  buffer_add(&queued, records->data, records->length);
  flush();
}

void store_queue(const struct buffer *records) {
  LOCKED(&mutex);
  if (state == OPEN) buffer_add(&queued, records->data, records->length);
}

const char *store_claim(long size) {
  LOCKED(&mutex);
  if (size > limits.file_bytes) return "large";
  if (size && claimed + size > limits.store_bytes) return "store";
  if (size && !has_room(&content_allowance, size, 1)) return "disk";
  claimed += size;
  return NULL;
}

static long place_content(long size) {
  LOCKED(&mutex);
  if (data < 0 && (data = create("data")) < 0) return -errno;
  long offset = data_end;
  data_end += (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  return offset;
}

static long copy_by_hand(int fd, off_t *from, off_t *to, long length) {
  OWNED char *block = malloc(COPY_SIZE);
  long count = block ? pread(fd, block, length < COPY_SIZE ? length : COPY_SIZE, *from) : -1;
  if (count > 0) count = pwrite(data, block, count, *to);
  if (count > 0) *from += count, *to += count;
  return count;
}

long store_copy(int fd, long size) {
  long offset = place_content(size);
  if (offset < 0) return offset;
  bool in_kernel = true;
  for (off_t from = 0, to = offset; from < size;) {
    /* This makes a reflink where the file system has them. */
    long count =
        in_kernel ? copy_file_range(fd, &from, data, &to, size - from, 0) : copy_by_hand(fd, &from, &to, size - from);
    if (count > 0 || (count < 0 && errno == EINTR)) continue;
    if (!in_kernel) {
      long error = count ? -errno : -EIO;
      fallocate(data, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, size);
      return error;
    }
    in_kernel = false;
  }
  return offset;
}

void store_trim(void) {
  if (folder >= 0) trim_store(folder, limits);
}
