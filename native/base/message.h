/* Lines for the user, on stderr. Control characters in them are spelled out. */
#pragma once

#define EXIT_NO_SANDBOX 125

/* Where messages go, or -1 once the caller's stderr has been let go. */
extern _Atomic int message_fd;

__attribute__((format(printf, 1, 2))) void notice(const char *format, ...);
__attribute__((format(printf, 1, 2), noreturn)) void fatal(const char *format, ...);
