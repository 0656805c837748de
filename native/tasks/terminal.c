#include "tasks/terminal.h"
#include "base/clock.h"
#include "base/owned.h"
#include "base/procfs.h"
#include "tasks/news.h"
#include "tasks/tasks.h"
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>

#define FIRST_PAUSE_MS 25
#define LAST_PAUSE_MS 1600

static _Atomic int terminal = -1;
/* For a program that may use the terminal but not open its device file, as after su. */
static _Atomic int spare = -1;
static unsigned device;
static struct termios first_modes;
static _Atomic bool restore;

void terminal_open(void) {
  terminal = open("/dev/tty", O_RDWR | O_CLOEXEC);
  if (terminal < 0) return;
  spare = open("/dev/tty", O_RDWR | O_CLOEXEC);
  ioctl(terminal, TIOCGDEV, &device);
  tcgetattr(terminal, &first_modes);
}

int terminal_fd(void) { return terminal; }

enum job_place { FOREGROUND, BACKGROUND, NOWHERE };

static enum job_place job_place(void) {
  struct proc_stat root, above;
  if (terminal < 0 || !proc_stat(run.root, &root) || root.terminal != device || root.foreground <= 0) return NOWHERE;
  if (root.foreground == root.group || profile_of(root.foreground)) return FOREGROUND;
  pid_t parent = root.parent;
  for (above = root; above.group == root.group;)
    if (!proc_stat(parent = above.parent, &above)) return NOWHERE;
  if (above.session != root.session) return NOWHERE;
  /* A shell with job control ignores Ctrl-Z. Any other parent, as for a script that uses timeout(1), will never hand
   * the terminal over, and is not reading from it. */
  return proc_has_signal(parent, "SigIgn", SIGTSTP) ? BACKGROUND : FOREGROUND;
}

bool terminal_await(bool (*is_obsolete)(void *context), void *context) {
  enum job_place now = job_place();
  if (now == BACKGROUND) dprintf(terminal, "\r\nptapp: a job in the background has a question. Use fg to see it.\r\n");
  news_follow_terminal(terminal, true);
  /* Nothing tells of `fg` itself. But the shell has just used the terminal then, so a few looks follow each use. */
  for (int pause_ms = FIRST_PAUSE_MS; now == BACKGROUND && !is_obsolete(context); now = job_place()) {
    bool used = news_wait(-1, pause_ms > LAST_PAUSE_MS ? -1 : pause_ms) == BY_NEWS;
    pause_ms = used ? FIRST_PAUSE_MS : pause_ms * 2;
    /* Another job may be writing without a break. */
    if (used) sleep_microseconds(FIRST_PAUSE_MS * 1000);
  }
  news_follow_terminal(terminal, false);
  return now == FOREGROUND;
}

/* The program may have stopped the terminal's output, which would hide the question. */
void terminal_prepare(void) { tcflow(terminal, TCOON); }

void terminal_restore_at_end(void) {
  if (job_place() == FOREGROUND) restore = true;
}

void terminal_release(void) {
  OWNED_FD ours = atomic_exchange(&terminal, -1);
  OWNED_FD theirs = atomic_exchange(&spare, -1);
  if (restore) tcsetattr(ours, TCSANOW, &first_modes);
  dup2(STDIN_FILENO, STDOUT_FILENO);
  dup2(STDIN_FILENO, STDERR_FILENO);
}

static int open_device(const char *path, dev_t number, int flags) {
  DIR *folder = opendir(path);
  int fd = -ENXIO;
  struct stat file;
  for (struct dirent *entry; folder && fd == -ENXIO && (entry = readdir(folder));)
    if (!fstatat(dirfd(folder), entry->d_name, &file, AT_SYMLINK_NOFOLLOW) && S_ISCHR(file.st_mode) &&
        file.st_rdev == number)
      fd = or_errno(openat(dirfd(folder), entry->d_name, (flags & ~(O_CREAT | O_TRUNC)) | O_NOFOLLOW));
  if (folder) closedir(folder);
  return fd;
}

int terminal_open_for(pid_t tid, int flags) {
  struct proc_stat caller;
  if (!proc_stat(tid, &caller) || !caller.terminal) return -ENXIO;
  /* Anyone may open their own terminal as /dev/tty, whoever owns the device. */
  AS_SUPERVISOR;
  int fd = open_device("/dev/pts", caller.terminal, flags);
  if (fd == -ENXIO) fd = open_device("/dev", caller.terminal, flags);
  return fd < 0 && caller.terminal == device && spare >= 0 ? or_errno(fcntl(spare, F_DUPFD_CLOEXEC, 0)) : fd;
}
