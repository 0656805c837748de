#include "start/inherit.h"
#include "caller/row.h"
#include <sys/mman.h>
#include <sys/prctl.h>

/* Only the pages that the policy fills are ever touched. */
#define ROOM (64 << 20)

bool inherit_policy(struct launch *launch) {
  struct policy_header *room =
      mmap(NULL, ROOM, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (room != MAP_FAILED) {
    prctl(PR_FIND_ENGINE, room, ROOM, 0, 0);
    if (room->size) launch->policy = policy_parse((struct span){(char *)room, room->size});
    munmap(room, ROOM);
  }
  /* The supervisor of a run that an earlier ptapp started gives none. */
  return launch->policy || launch_prepare(launch);
}
