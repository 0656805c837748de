#include "tasks/wake.h"
#include <pthread.h>

static pthread_t tracer;

void wake_init(void) { tracer = pthread_self(); }

void wake_tracer(void) { pthread_kill(tracer, WAKE_SIGNAL); }
