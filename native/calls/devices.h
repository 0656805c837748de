/* Devices that anyone may write to with no question. */
#pragma once

#include <stdbool.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#define CONTROLLING_TERMINAL makedev(5, 0)

static inline bool is_pty(const struct stat *file) {
  return S_ISCHR(file->st_mode) && major(file->st_rdev) >= 136 && major(file->st_rdev) <= 143;
}

/* null, zero, full, random, urandom, tty and ptmx. */
static inline bool is_harmless_number(dev_t device) {
  unsigned low = minor(device);
  if (major(device) == 1) return low == 3 || low == 5 || low == 7 || low == 8 || low == 9;
  return major(device) == 5 && (low == 0 || low == 2);
}

static inline bool is_harmless_device(const struct stat *file) {
  return is_pty(file) || (S_ISCHR(file->st_mode) && is_harmless_number(file->st_rdev));
}
