/* One system call that the supervisor is serving, and its way into the caller. */
#pragma once

#include "base/owned.h"
#include "caller/row.h"
#include "caller/transport.h"
#include "tasks/tasks.h"
#include <limits.h>

/* What a handler may return besides a result or a negative errno. */
enum {
  /* Let the kernel perform it. Only where a changed argument could gain nothing. */
  CALL_CONTINUE = -5000,
  /* Return `returned_fd` as a new descriptor. */
  CALL_RETURN_FD,
  /* Put `question` to the user, and run the handler again if the answer is yes. */
  CALL_ASK,
  /* Run the handler again. */
  CALL_AGAIN,
  /* A signal has come while the call was waiting. */
  CALL_INTERRUPTED,
  /* Have the stopped caller make the call again, whatever signal comes. */
  CALL_RESTART,
};

struct call {
  const struct transport *transport;
  /* The listener's number for the call, and the address after the call's instruction. */
  uint64_t id, address, arguments[6];
  const struct row *row;
  struct task *task;
  struct process *process;
  struct profile *profile;

  /* The arguments by their roles. `values` has those with no other role, in order. */
  int folders[2], descriptor;
  bool by_descriptor, null_path;
  unsigned flags;
  uint64_t values[6];

  /* Whether the run's lock is, or next time will be, held by this call alone. */
  bool exclusive;
  /* For CALL_CONTINUE: the call may wait in the kernel. */
  bool may_wait;
  /* For CALL_INTERRUPTED: the supervisor cannot afford to wait, so the call starts again after a pause. */
  bool deferred;
  int returned_fd;
  bool returned_fd_cloexec;
  /* Others could tell that the supervisor still has it open: a FIFO's reader, or whoever waits for a lock on it. */
  bool returned_fd_is_watched;
  /* A signal that the call raises in the caller. */
  int raises;
  /* JSON: the operation to ask about, and the other fields of the question. */
  struct buffer question, details;
  /* Log lines, which count only if the call succeeds. */
  struct buffer log;

  /* Copied once. What is judged and what is performed are both this copy. */
  char paths[2][PATH_MAX];
};

/* Leaves the row and the registers to the caller. */
void call_init(struct call *call, struct task *task);
void call_free(struct call *call);
long call_decode(struct call *call);

long call_read(const struct call *call, uint64_t address, void *into, size_t length);
/* Returns the string's length, or -ENAMETOOLONG if it does not fit. */
long call_read_text(const struct call *call, uint64_t address, char *into, size_t size);
/* Reads a structure that may have grown: the part beyond `known` bytes must be zero. */
long call_read_extensible(const struct call *call, uint64_t address, uint64_t size, void *into, size_t known);
long call_write(const struct call *call, uint64_t address, const void *data, size_t length);
/* A copy of one of the caller's descriptors, or a negative errno. */
int call_getfd(const struct call *call, int fd);
/*
 * Where a copy is dear, gives an O_PATH descriptor of the same file instead, and sets `flags` to the access mode that
 * the caller has. Returns -ESRCH wherever a copy is cheap, or this would not be exact.
 */
int call_getpath(const struct call *call, int fd, int *flags);
void call_release_thread(void);
/* Whether the caller can take one more descriptor. */
bool call_has_room(const struct call *call);
/* Whether no other task can change what the caller's descriptors refer to. */
bool call_owns_descriptors(const struct call *call);

void call_lock(const struct call *call);
void call_unlock(void);

/* For a handler that needs the lock to itself: returns from it, to be run again that way. */
#define NEED_EXCLUSIVE(call)                                                                                           \
  do {                                                                                                                 \
    if (!(call)->exclusive) return (call)->exclusive = true, CALL_AGAIN;                                               \
  } while (0)
