#include "start/host.h"
#include "base/owned.h"
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/utsname.h>

bool host_copies_descriptors(void) { return syscall(SYS_pidfd_getfd, -1, 0, 0) < 0 && errno == EBADF; }

static const char *container(void) {
  if (access("/run/.containerenv", F_OK) == 0) return "a Podman container";
  if (access("/.dockerenv", F_OK) == 0) return "a Docker container";
  if (prctl(PR_GET_SECCOMP) == 0) return NULL;
  if (!host_copies_descriptors()) return "a container with a filter like Docker's";
  return syscall(SYS_kcmp, 0, 0, 0, 0, 0) < 0 && errno == EPERM ? "a container with a filter like Podman's" : NULL;
}

void host_describe(struct buffer *text, bool listener_held) {
  struct utsname system;
  bool wsl = uname(&system) == 0 && strcasestr(system.release, "microsoft");
  const char *inside = container();
  if (inside) buffer_format(text, "%s, on ", inside);
  buffer_text(text, wsl ? "WSL2" : "Linux");
  if (listener_held) buffer_format(text, ", with a seccomp listener already held%s", wsl ? "" : " (as WSL2 can have)");
}
