#include "tasks/wake.h"
#include <sys/syscall.h>
#include <unistd.h>

/* The main thread's id is also the process's. */
static pid_t tracer;

void wake_init(void) { tracer = getpid(); }

/* pthread_kill makes four calls, and the ptrace transport comes here for each of the program's. */
void wake_tracer(void) { syscall(SYS_tgkill, tracer, tracer, WAKE_SIGNAL); }
