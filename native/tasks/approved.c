#include "tasks/approved.h"
#include "base/files.h"
#include "base/owned.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct approved_exec *_Atomic pinning;

void exec_pin(struct approved_exec *approved) {
  LOCKED(&mutex);
  if (!approved->pins.length) return;
  approved->next_pinning = pinning;
  pinning = approved;
}

static void unpin(const struct approved_exec *approved) {
  LOCKED(&mutex);
  if (pinning == approved) pinning = approved->next_pinning;
  for (struct approved_exec *other = pinning; other; other = other->next_pinning)
    if (other->next_pinning == approved) other->next_pinning = approved->next_pinning;
}

bool exec_pins(const struct stat *file) {
  if (!pinning) return false;
  LOCKED(&mutex);
  for (const struct approved_exec *approved = pinning; approved; approved = approved->next_pinning)
    for (size_t i = 0; i < approved->pins.length / sizeof *file; i++)
      if (same_file((const struct stat *)approved->pins.data + i, file)) return true;
  return false;
}

void exec_free(struct approved_exec *approved) {
  if (!approved) return;
  if (approved->pins.length) unpin(approved);
  buffer_free(&approved->program_path);
  buffer_free(&approved->file_name);
  buffer_free(&approved->arguments);
  buffer_free(&approved->pins);
  free(approved);
}
