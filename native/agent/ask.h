#pragma once

#include "caller/call.h"

/* Puts the call's question, one at a time. `policy` is the serial that it arose under. Returns CALL_AGAIN or -EPERM. */
long ask(struct call *call, unsigned policy);
