/* Short lists, written as words with one space between them, and the variables that the run started with. */
#pragma once

#include "base/buffer.h"
#include "run.h"

#define LONGEST_WORD 63

/* Copies the next word, and returns the rest of the list; NULL at its end. */
static inline const char *next_word(const char *list, char word[LONGEST_WORD + 1]) {
  size_t length = strcspn(list, " ");
  if (!length || length > LONGEST_WORD) return NULL;
  *(char *)mempcpy(word, list, length) = 0;
  return list + length + (list[length] == ' ');
}

#define EACH_WORD(word, list)                                                                                          \
  for (char word[LONGEST_WORD + 1], *rest_ = (char *)(list); (rest_ = (char *)next_word(rest_, word));)

static inline bool has_word(const char *list, struct span wanted) {
  EACH_WORD(word, list) {
    if (spans_equal(span_of(word), wanted)) return true;
  }
  return false;
}

/* NULL if it is unset or empty. */
static inline const char *variable_of_run(const char *name) {
  size_t length = strlen(name);
  for (char **variable = run.environment; *variable; variable++)
    if (!strncmp(*variable, name, length) && (*variable)[length] == '=')
      return (*variable)[length + 1] ? *variable + length + 1 : NULL;
  return NULL;
}
