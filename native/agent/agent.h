/* The Node process that asks the user and matches regexes. It starts when it is first needed. */
#pragma once

#include "policy/operation.h"
#include <pthread.h>

/* Held for one message and its whole reply. */
extern pthread_mutex_t agent_mutex;

/* Starts it now if the run calls for that. Returns 0, or the status with which the run must end. */
int agent_start_early(void);
bool agent_is_running(void);

/* Under the mutex. If one of these fails, the agent is lost and the run is ending. */
bool agent_send(struct span message);
/* Reads a line, or `length` bytes if that is not 0. If that takes a while it calls `look`, and again after any news. */
bool agent_receive(struct buffer *into, size_t length, void (*look)(void *context), void *context);
/* Whether the first process has ended. If so, it first waits for `agent_finish`, which no question may hold up. */
bool agent_serves_daemons(void);

void agent_tell(const struct buffer *message);
/* 1 or 0, or -1 if there is no answer. */
int agent_match(struct span pattern, const struct operation *lookup);
/* The first process has ended. Returns once the agent has written what it has to. */
void agent_finish(int status);
void agent_stop(void);
