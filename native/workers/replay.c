#include "workers/replay.h"
#include "base/owned.h"

/* The latest notifications, each at its id's place. Ids are given out in sequence. */
static _Atomic uint64_t received[256];

void replay_note_received(uint64_t id) {
  atomic_store_explicit(&received[id % COUNT(received)], id, memory_order_relaxed);
}

static bool were_all_received(uint64_t after, uint64_t before) {
  if (before - after > COUNT(received)) return false;
  for (uint64_t id = after + 1; id != before; id++)
    if (received[id % COUNT(received)] != id) return false;
  return true;
}

static uint64_t mix(uint64_t hash, uint64_t value) { return ((hash ^ value) * 0x9e3779b97f4a7c15) ^ hash >> 29; }

uint64_t replay_site(const uint64_t arguments[6], uint64_t address) {
  for (int i = 0; i < 6; i++) address = mix(address, arguments[i]);
  return address | 1;
}

static struct saved_result describe(const struct call *call, long result) {
  uint64_t paths = 0;
  for (int i = 0; i < 2; i++)
    for (const char *byte = call->paths[i]; *byte; byte++) paths = mix(paths, *byte);
  return (struct saved_result){
      replay_site(call->arguments, call->address), paths, call->id, result, -1, call->returned_fd_cloexec, false};
}

static void push(struct replay *replay, struct saved_result entry) {
  size_t last = COUNT(replay->saved) - 1, at = 0;
  while (at < last && replay->saved[at].site) at++;
  saved_result_clear(&replay->saved[at]);
  memmove(replay->saved + 1, replay->saved, at * sizeof entry);
  replay->saved[0] = entry;
}

void replay_note(struct call *call, long result) {
  struct replay *replay = &call->task->replay;
  /* A call that failed has changed nothing, and the kernel tells when a descriptor has not arrived. */
  if (result >= 0) replay->last = describe(call, result);
  replay->last_site = result >= 0 ? replay->last.site : 0;
}

void replay_save(struct call *call, long result) {
  struct saved_result entry = describe(call, result);
  entry.returned_fd = take_fd(&call->returned_fd);
  entry.certain = true;
  call->task->replay.last.site = call->task->replay.last_site = 0;
  push(&call->task->replay, entry);
}

bool replay_find(struct call *call, long *result) {
  struct replay *replay = &call->task->replay;
  if (atomic_exchange(&replay->last_interrupted, false) && replay->last.site) push(replay, replay->last);
  replay->last.site = replay->last_site = 0;
  uint64_t site = replay_site(call->arguments, call->address);
  for (size_t i = 0; i < COUNT(replay->saved); i++) {
    struct saved_result *entry = &replay->saved[i];
    if (entry->site != site) continue;
    /* The interrupted call was either the answered one or a repeat of it, which would have left a gap in the ids. So
     * can other threads. In doubt the call is performed again: a saved result could be a false success. */
    bool lost = entry->certain || were_all_received(entry->id, call->id);
    bool found = lost && entry->paths == describe(call, 0).paths;
    if (found) {
      *result = entry->result;
      call->returned_fd = take_fd(&entry->returned_fd);
      call->returned_fd_cloexec = entry->returned_fd_cloexec;
    }
    saved_result_clear(entry);
    return found;
  }
  return false;
}
