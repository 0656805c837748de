/*
 * Results that a caller did not get from the listener. Before Linux 6.17, a signal can take a caller away just as the
 * reply comes, which then seems to have arrived. The call is restarted, and should not be performed twice.
 */
#pragma once

#include "caller/call.h"

uint64_t replay_site(const uint64_t arguments[6], uint64_t address);
void replay_note_received(uint64_t id);
/* Called before the reply. */
void replay_note(struct call *call, long result);
/* Called if the reply has failed. Takes the call's `returned_fd`. */
void replay_save(struct call *call, long result);
bool replay_find(struct call *call, long *result);
