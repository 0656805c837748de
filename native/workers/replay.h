/*
 * Results that a caller did not get. Before Linux 5.19 a signal takes a caller away while its call is being performed,
 * and before 6.17 it can still do so if it comes first and the reply comes fast. The call is restarted, and must not be
 * performed twice.
 */
#pragma once

#include "caller/call.h"

uint64_t replay_site(const uint64_t arguments[6], uint64_t address);
/* Called before the reply, and again if the caller turns out to have left. The second takes the call's `returned_fd`.
 */
void replay_note(struct call *call, long result);
void replay_save(struct call *call, long result);
bool replay_find(struct call *call, long *result);
