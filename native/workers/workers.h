/* The threads that receive notifications. */
#pragma once

void workers_start(void);
