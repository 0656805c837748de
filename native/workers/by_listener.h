/* The transport by seccomp's listener. The caller waits in the kernel, and the tracer has no part in the call. */
#pragma once

void listener_start(int cores);
