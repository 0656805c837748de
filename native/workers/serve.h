#pragma once

#include "caller/call.h"

/* Judges and answers one call. `alone`: this worker shares its umask, and needs the lock to itself. */
void serve(const struct transport *transport, struct task *task, const struct stopped_call *made, uint64_t id,
           bool alone);
/* Frees what a worker has kept between calls. */
void serve_end_thread(void);
