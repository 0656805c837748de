#include "start/confine.h"
#include "base/buffer.h"
#include "base/kernel.h"
#include "base/message.h"
#include "base/owned.h"
#include <fcntl.h>
#include <stdint.h>
#include <sys/syscall.h>

enum { CREATE_RULESET = 444, ADD_RULE, RESTRICT_SELF };
enum { WRITE_FILE = 1 << 1, REMOVE_AND_MAKE = 0x1ff << 4, REFER = 1 << 13 };

int landlock_abi(void) {
#ifdef PTAPP_NO_LANDLOCK
  return 0;
#else
  long abi = syscall(CREATE_RULESET, NULL, 0, 1);
  return abi < 0 ? 0 : TRY_NEW_FEATURES ? abi : 1;
#endif
}

bool landlock_confine(int abi) {
  static const char *const DEVICES[] = {"/dev/null", "/dev/tty", "/dev/ptmx", "/dev/pts"};
  /* The right to truncate is left out: withholding it has the kernel walk to the root for every read. The filter sends
   * each call that can truncate to the supervisor, which lets none of them go on unseen. */
  uint64_t handled = WRITE_FILE | REMOVE_AND_MAKE | (abi >= 2 ? REFER : 0);
  OWNED_FD ruleset = syscall(CREATE_RULESET, &handled, sizeof handled, 0);
  if (ruleset < 0) return false;
  for (size_t i = 0; i < COUNT(DEVICES); i++) {
    OWNED_FD device = open(DEVICES[i], O_PATH | O_CLOEXEC);
    struct __attribute__((packed)) {
      uint64_t rights;
      int32_t fd;
    } beneath = {WRITE_FILE, device};
    if (device >= 0 && syscall(ADD_RULE, ruleset, 1, &beneath, 0) < 0) return false;
  }
  return syscall(RESTRICT_SELF, ruleset, 0) == 0;
}

struct sock_fprog filter_load(const char *runtime, const char *name) {
  static struct buffer program;
  OWNED_BUFFER path = {0};
  buffer_format(&path, "%s/%s", runtime, name);
  size_t count = buffer_read_file(&program, AT_FDCWD, path.data) ? program.length / sizeof(struct sock_filter) : 0;
  if (!count || count > BPF_MAXINSNS || program.length % sizeof(struct sock_filter))
    fatal("%s is missing or damaged. Run: ptapp shims repair --all", path.data);
  return (struct sock_fprog){count, (struct sock_filter *)program.data};
}
