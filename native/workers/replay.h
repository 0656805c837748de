/*
 * Results that a caller did not get. Before Linux 5.19 a signal takes a caller away while its call is being performed,
 * and before 6.17 it can still do so if it comes first and the reply comes fast. The call is restarted, and must not be
 * performed twice.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct call;

struct saved_result {
  /* Hashes of the call's registers and of its paths. A site of 0 marks an empty entry. */
  uint64_t site, paths;
  /* How many notifications had been withdrawn unseen, up to this one. */
  uint64_t withdrawn;
  long result;
  int gift;
  bool gift_closes_on_exec, certain;
};

struct replay {
  /* The last call that was answered. A handler may make calls of its own before the restart, so several are kept. */
  struct saved_result last, saved[4];
  _Atomic uint64_t last_site;
  _Atomic bool last_interrupted;
};

uint64_t replay_site(const uint64_t arguments[6], uint64_t address);
/* Called before the reply, and again if the caller turns out to have left. The second takes the call's gift. */
void replay_note(struct call *call, long result);
void replay_save(struct call *call, long result);
bool replay_find(struct call *call, long *result);
void replay_forget(struct replay *replay);
