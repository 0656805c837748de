#include "agent/listener.h"
#include <fcntl.h>

/* The listener locks this byte of the device: see src/approval/listener/on-terminal.ts. The lock ends with it. */
#define LISTENERS_BYTE 0x70746170

bool listener_has_terminal(int fd) {
  struct flock lock = {.l_type = F_WRLCK, .l_start = LISTENERS_BYTE, .l_len = 1};
  return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}
