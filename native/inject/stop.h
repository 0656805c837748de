/*
 * A task that ptrace keeps stopped at a call while a worker serves it. The worker can have it make other calls first,
 * and then says how its own call ends. Only the tracer can use ptrace, so workers leave it orders.
 */
#pragma once

#include "tasks/events.h"
#include "tasks/tasks.h"

/*
 * The filters let a call pass if it comes from an address with this upper half. That lies in the kernel's part of the
 * address space, where no program can execute: only the tracer can put it in the registers of a call.
 */
#define PASSING_ADDRESS 0xffff8000U
/* From the next such address they fail it with this error, unless a later filter gives one of its own. */
#define UNOPPOSED 4095

/* For workers. */

/* Takes over a task that waits for the listener. The tracer calls `release`, which must have the call restarted. */
void stop_take_over(struct task *task, const struct stopped_call *call, void (*release)(uint64_t id), uint64_t id);
/* Has the task make a call that does not block, unjudged, and returns its result. */
long stop_inject(struct task *task, long number, const uint64_t arguments[6]);
#define INJECT(task, number, ...) stop_inject(task, number, (uint64_t[6]){__VA_ARGS__})
/* The error that a filter of the program's own has for the task's call, or 0. The call is not performed. */
long stop_ask_filters(struct task *task);
/*
 * A stopped task shows no sign of a signal, so this has it sleep until the next order. If it is signalled or dies
 * first, the tracer calls `wake`, unless `stop_cancel_wake` has returned. With any `unheard` signals, those do not wake
 * it, nor does a stop of its process.
 */
void stop_sleep(struct task *task, uint64_t unheard, void (*wake)(void *context), void *context);
void stop_cancel_wake(struct task *task);

/* Each of these three ends the stop. */
void stop_return(struct task *task, long result);
/* The kernel performs the call. */
void stop_continue(struct task *task);
/* As for a call that a signal has interrupted. With `later`, after a pause that grows each time. */
void stop_restart(struct task *task, bool later);

/* For the tracer. */

/* At a seccomp stop, or else at a filter's SIGSYS. With `changes_identity`, credentials are read again afterwards. */
void stop_begin(struct task *task, const struct stopped_call *call, bool in_call, bool changes_identity);
/* Returns false if the task is in no stop of this kind, and the event is the tracer's own business. */
bool stop_handle(struct task *task, enum event event, int signal);
/* A child of a call that the tracer has placed starts at PASSING_ADDRESS, and so in a stop too. */
void stop_inherit(struct task *child, const struct task *parent);
/* Carries out the orders that have come. Returns the time at which it next has work, or 0. */
long stops_advance(void);
/* Called once the task is marked gone. */
void stop_note_gone(struct task *task);
/* The tracer is about to wait for the workers, so none may wait for it. */
void stops_abandon(void);
