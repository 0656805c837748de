#include "network/pinned.h"
#include "base/files.h"
#include "base/owned.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct pinned *all;

struct pinned *pinned_take(struct place *place) {
  LOCKED(&mutex);
  struct pinned *pinned = all;
  while (pinned && !same_file(&pinned->status, &place->status)) pinned = pinned->next;
  if (!pinned) {
    pinned = allocate(sizeof *pinned);
    *pinned = (struct pinned){.fd = take_fd(&place->object), .status = place->status, .next = all};
    all = pinned;
  }
  pinned->users++;
  return pinned;
}

void pinned_drop(struct pinned **pinned) {
  if (!*pinned) return;
  LOCKED(&mutex);
  if (--(*pinned)->users) return;
  struct pinned **slot = &all;
  while (*slot != *pinned) slot = &(*slot)->next;
  *slot = (*pinned)->next;
  close((*pinned)->fd);
  free(*pinned);
}
