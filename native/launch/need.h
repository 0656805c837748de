/* A need is `SIZE:MTIME_NS:PATH`: a file as it was when a record was written. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>

enum need { NEED_HOLDS, NEED_CHANGED, NEED_GONE };

static inline enum need need_check(const char *need) {
  long long size, mtime;
  int length = 0;
  struct stat file;
  if (sscanf(need, "%lld:%lld:%n", &size, &mtime, &length) != 2 || stat(need + length, &file) < 0) return NEED_GONE;
  /* An archive, such as an image's layer, keeps only whole seconds. */
  long long fraction = file.st_mtim.tv_nsec ? file.st_mtim.tv_nsec : mtime % 1000000000;
  bool same = file.st_size == size && file.st_mtim.tv_sec * 1000000000LL + fraction == mtime;
  return same ? NEED_HOLDS : NEED_CHANGED;
}
