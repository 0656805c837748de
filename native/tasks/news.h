/*
 * What a thread waits on while a question is open: a signal for the first process, a task's end, a sleeping caller's
 * wake, and use of the terminal. A held process shows no sign of a signal, so ptrace cannot give the first.
 */
#pragma once

#include <stdbool.h>

#define NEWS_FDS 2

/* For the first process, before it forks the supervisor. */
bool news_open(int fds[NEWS_FDS]);
/* For the supervisor, which has every signal blocked. It keeps them all open, and gives the first here. */
void news_adopt(int first);

/* What is told counts only while someone listens, as one thread at a time may. */
void news_listen(bool on);
void news_tell(void);
/* Makes each use of this terminal news, or with `on` false no longer. */
void news_follow_terminal(int fd, bool on);

enum woken { BY_NEWS, BY_INPUT, BY_TIMEOUT };

/* Either argument may be -1. News can be false: the caller has to look for itself. */
enum woken news_wait(int input, int timeout_ms);
