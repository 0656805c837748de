/* The supervisor's main thread, which follows the tree with ptrace. */
#pragma once

/* Attaches to the first process. Ends the supervisor if it cannot. */
void tracer_seize(void);
/* Returns when the last task is gone. */
void tracer_run(void);
