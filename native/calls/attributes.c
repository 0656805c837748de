/* truncate, chmod, chown and the utime calls. */
#include "calls/attributes.h"
#include "base/owned.h"
#include "caller/waiting.h"
#include "calls/devices.h"
#include "calls/handlers.h"
#include "paths/resolve.h"
#include "undo/undo.h"
#include <fcntl.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <utime.h>

/* Anyone can open /dev/null for writing, which must not let root change its mode. */
static bool is_changed_through_descriptor(const struct place *place) {
  bool device = place_is(place, S_IFCHR) || place_is(place, S_IFBLK);
  return place_is_writable_descriptor(place) && (!device || is_pty(&place->status));
}

/* Whoever has a file open for writing needs no rule to change it. A deny rule still holds. */
static long permit_unless_denied(struct change *change) {
  if (change->ends[0].place->nameless) return 0;
  const struct operation names[] = {change->operation, operation_on("write", change->operation.words[0])};
  for (size_t i = 0; i < COUNT(names); i++) {
    OWNED_FINDINGS findings = look_up(change->call, names[i]);
    struct ruling ruling = {.verdict = UNDECIDED};
    findings.protect = NULL;
    findings_refuse(&findings, &ruling);
    if (ruling.verdict == DENIED) return apply_ruling(change->call, &change->operation, ruling, "");
  }
  return 0;
}

long permit_attribute(struct call *call, struct place *place, long (*would_fail)(struct change *), const char *name,
                      const char *first, const char *second) {
  struct change change = {
      .call = call,
      .operation = {name, 1 + !!first + !!second, {buffer_span(&place->path), span_of(first), span_of(second)}},
      .ends = {{.place = place}},
      .would_fail = would_fail,
  };
  return is_changed_through_descriptor(place) ? permit_unless_denied(&change) : permit_change(&change);
}

long would_fail_unless_owner(struct change *change) {
  struct place *place = change->ends[0].place;
  if (place_access(place, W_OK) == -EROFS) return -EROFS;
  return identity_owns(&change->call->task->identity, place->status.st_uid) ? 0 : -EPERM;
}

static long would_fail_unless_writable(struct change *change) { return place_access(change->ends[0].place, W_OK); }

/* Such a descriptor takes the call directly, which is faster than its path in /proc. */
static bool is_open(const struct place *place) { return place->is_copy && !(place->own_flags & O_PATH); }

struct truncation {
  int object;
  off_t length;
};

static long attempt_truncate(void *context) {
  const struct truncation *truncation = context;
  return or_errno(truncate(handle_of(truncation->object).path, truncation->length));
}

long handle_truncate(struct call *call) {
  off_t length = call->values[0];
  if (length < 0) return -EINVAL;
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  if (!place_is(&place, S_IFREG)) return place_is(&place, S_IFDIR) ? -EISDIR : -EINVAL;
  TRY(permit_attribute(call, &place, would_fail_unless_writable, "truncate", NULL, NULL));
  struct rlimit limit;
  if (length > place.status.st_size && !prlimit(call->process->pid, RLIMIT_FSIZE, NULL, &limit) &&
      (rlim_t)length > limit.rlim_cur) {
    call->raises = SIGXFSZ;
    return -EFBIG;
  }
  TRY(undo_before(call, UNDO_TRUNCATE, &place, NULL));
  /* It waits for whoever has a lease on the file. */
  return undo_after(call_wait(call, attempt_truncate, &(struct truncation){place.object, length}));
}

long handle_chmod(struct call *call) {
  mode_t mode = call->values[0] & 07777;
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  if (place_is(&place, S_IFLNK)) return -EOPNOTSUPP;
  char word[8];
  snprintf(word, sizeof word, "0o%o", mode);
  TRY(permit_attribute(call, &place, would_fail_unless_owner, "chmod", word, NULL));
  TRY(undo_before(call, UNDO_ATTRIBUTES, &place, NULL));
  return undo_after(or_errno(is_open(&place) ? fchmod(place.object, mode) : chmod(handle_of(place.object).path, mode)));
}

static long chown_would_fail(struct change *change) {
  const struct call *call = change->call;
  uid_t owner = change->ends[0].place->status.st_uid, user = call->values[0];
  if (identity_can(&call->task->identity, CAP_CHOWN) || (user == -1U && (gid_t)call->values[1] == -1U)) return 0;
  return user != -1U && user != owner ? -EPERM : would_fail_unless_owner(change);
}

static void describe_id(char word[12], unsigned id) { snprintf(word, 12, id == -1U ? "%d" : "%u", id); }

long handle_chown(struct call *call) {
  uid_t user = call->values[0];
  gid_t group = call->values[1];
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  char words[2][12];
  describe_id(words[0], user);
  describe_id(words[1], group);
  TRY(permit_attribute(call, &place, chown_would_fail, "chown", words[0], words[1]));
  TRY(undo_before(call, UNDO_ATTRIBUTES, &place, NULL));
  return undo_after(or_errno(fchownat(place.object, "", user, group, AT_EMPTY_PATH)));
}

static bool is_valid_time(struct timespec time) {
  return time.tv_nsec == UTIME_NOW || time.tv_nsec == UTIME_OMIT || (time.tv_nsec >= 0 && time.tv_nsec < 1000000000);
}

static long touch_would_fail(struct change *change) {
  return would_fail_unless_owner(change) ? would_fail_unless_writable(change) : 0;
}

/* With no times, they become the present. */
static long set_times(struct call *call, const struct timespec times[2]) {
  if (times && times[0].tv_nsec == UTIME_OMIT && times[1].tv_nsec == UTIME_OMIT) return 0;
  if (call->null_path && call->folders[0] != AT_FDCWD) {
    if (call->flags) return -EINVAL;
    call->by_descriptor = true;
    call->descriptor = call->folders[0];
  }
  OWNED_PLACE(place);
  TRY(resolve_object(call, &place));
  if (times && !(is_valid_time(times[0]) && is_valid_time(times[1]))) return -EINVAL;
  bool now = !times || (times[0].tv_nsec == UTIME_NOW && times[1].tv_nsec == UTIME_NOW);
  if (!is_harmless_device(&place.status))
    TRY(permit_attribute(call, &place, now ? touch_would_fail : would_fail_unless_owner, "utime", NULL, NULL));
  TRY(undo_before(call, UNDO_TIMES, &place, NULL));
  return undo_after(or_errno(is_open(&place) ? futimens(place.object, times)
                                             : utimensat(AT_FDCWD, handle_of(place.object).path, times, 0)));
}

long handle_utimensat(struct call *call) {
  struct timespec times[2];
  if (!call->values[0]) return set_times(call, NULL);
  TRY(call_read(call, call->values[0], times, sizeof times));
  return set_times(call, times);
}

long handle_utimes(struct call *call) {
  struct timeval given[2];
  struct timespec times[2];
  if (!call->values[0]) return set_times(call, NULL);
  TRY(call_read(call, call->values[0], given, sizeof given));
  for (int i = 0; i < 2; i++) {
    if (given[i].tv_usec < 0 || given[i].tv_usec >= 1000000) return -EINVAL;
    TIMEVAL_TO_TIMESPEC(&given[i], &times[i]);
  }
  return set_times(call, times);
}

long handle_utime(struct call *call) {
  struct utimbuf given;
  if (!call->values[0]) return set_times(call, NULL);
  TRY(call_read(call, call->values[0], &given, sizeof given));
  return set_times(call, (struct timespec[2]){{given.actime, 0}, {given.modtime, 0}});
}
