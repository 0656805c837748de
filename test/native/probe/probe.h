// The probe makes the calls that the engine's tests need. It shares no code and no numbers with the engine.
#pragma once
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

// Stops the probe when a call that is not under test fails.
#define must(call) checked((call), #call)
long checked(long result, const char *text);

// "ok", or the name of errno.
const char *outcome(long result);
// What follows the prefix, or NULL if the text starts otherwise.
const char *after(const char *text, const char *prefix);

// Waits for a child, and prints how it ended.
int print_status(pid_t child);

long call_number(const char *name);
// -1 if this architecture has no such call.
long find_call(const char *name);
long evaluate(const char *sum);

// A copy whose last byte is the last one before an unmapped page.
void *at_page_end(const void *data, size_t size);
// Appends the one or two registers that a word stands for. `results` are those of the earlier calls.
long *push_argument(long *next, const char *word, const long *results, bool dry);

struct address {
  struct sockaddr_storage storage;
  socklen_t size;
};
// Reads unix:PATH, unix:@NAME or inet:HOST:PORT.
bool parse_address(const char *word, struct address *address);

// Each command gets the words after its name, ended by NULL.
typedef int command(char **words);
command run_agent, run_arguments, run_call, run_churn, run_cores, run_crowd, run_dial, run_enter, run_foreign, run_host,
    run_odd, run_paths, run_race, run_resolver, run_serve, run_state, run_status, run_storm, run_terminal, run_tree,
    run_twice;
