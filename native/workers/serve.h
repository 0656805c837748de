#pragma once

#include <linux/seccomp.h>
#include <stdbool.h>
#include <stdint.h>

/* Judges and answers one notification. `alone`: this worker shares its umask, and needs the lock to itself. */
void serve(const struct seccomp_notif *notification, uint64_t withdrawn, bool alone);
