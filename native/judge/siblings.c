#include "judge/siblings.h"
#include "base/owned.h"
#include <ctype.h>
#include <fnmatch.h>
#include <limits.h>

static const char *const FIXED_ENDINGS[] = {"~",         ".lock",    ".lck", ".tmp", ".temp",
                                            ".sw[a-px]", "-journal", "-wal", "-shm"};
static const char *const TEMPORARY_ENDINGS[] = {"*tmp*", "*temp", "*temp[-._0-9]*", ".bak",
                                                ".new",  ".old",  ".orig",          ".part"};
static const char *const TEMPORARY_NAMES[] = {"tmp??????*", ".tmp??????*", "sed??????", "*.tmp", "*.tmp[-.]*"};

static bool is_one_of(const char *text, const char *const *globs, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (fnmatch(globs[i], text, 0) == 0) return true;
  return false;
}

/* A process id, or the letters of mkstemp: a word has no digits, and no capitals after its first letter. */
static bool looks_random(const char *text) {
  size_t length = 0, odd = 0;
  for (; text[length]; length++) odd += isdigit(text[length]) || (length && isupper(text[length]));
  return odd && (length >= 6 || odd == length) && !strchr(text, '.');
}

static bool has_extension(struct span name) { return name.length > 2 && memchr(name.data + 1, '.', name.length - 2); }

bool sibling_next(struct span name, struct sibling *sibling) {
  char text[NAME_MAX + 1] = {0};
  if (name.length > NAME_MAX) return false;
  memcpy(text, name.data, name.length);
  /* Each place where an ending could start is tried twice: with a leading dot, and without it. */
  while (++sibling->tried < 2 * name.length) {
    size_t end = sibling->tried / 2, hidden = sibling->tried % 2;
    const char *ending = text + end;
    if (end <= hidden || (hidden && *text != '.') || !strchr(".-_~", *ending)) continue;
    sibling->file = (struct span){name.data + hidden, end - hidden};
    sibling->lasts = is_one_of(ending, FIXED_ENDINGS, COUNT(FIXED_ENDINGS));
    /* `a.py.isorted` is a sibling of `a.py`, but `a.py` is none of `a`. */
    if (sibling->lasts || (*ending == '.' && has_extension(sibling->file)) ||
        is_one_of(ending, TEMPORARY_ENDINGS, COUNT(TEMPORARY_ENDINGS)) || looks_random(ending + 1))
      return true;
  }
  return false;
}

bool is_temporary_name(struct span name) {
  OWNED char *text = strndup(name.data, name.length);
  return text && is_one_of(text, TEMPORARY_NAMES, COUNT(TEMPORARY_NAMES));
}
