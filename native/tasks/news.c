#include "tasks/news.h"
#include "base/owned.h"
#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>

/* No thread of the supervisor ever takes this one. */
#define STANDING_SIGNAL SIGURG

static int sources = -1, bell = -1;
static _Atomic bool listening;

static void follow(int epoll, int fd, unsigned events) {
  epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = events | EPOLLET});
}

/*
 * A signalfd in an epoll set is woken by every signal to the process that added it, even a stopped one, and across
 * execs. Whether it then counts as ready goes by the signals of whoever waits, so the supervisor keeps one pending.
 */
bool news_open(int fds[NEWS_FDS]) {
  sigset_t standing;
  sigemptyset(&standing);
  sigaddset(&standing, STANDING_SIGNAL);
  fds[0] = epoll_create1(EPOLL_CLOEXEC);
  fds[1] = signalfd(-1, &standing, SFD_CLOEXEC);
  if (fds[0] < 0 || fds[1] < 0) return false;
  follow(fds[0], fds[1], EPOLLIN);
  return true;
}

void news_adopt(int first) {
  sources = first;
  bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  follow(sources, bell, EPOLLIN);
  kill(getpid(), STANDING_SIGNAL);
}

void news_listen(bool on) { listening = on; }

void news_tell(void) {
  if (listening) eventfd_write(bell, 1);
}

void news_follow_terminal(int fd, bool on) {
  if (on)
    follow(sources, fd, EPOLLIN | EPOLLOUT);
  else
    epoll_ctl(sources, EPOLL_CTL_DEL, fd, NULL);
}

enum woken news_wait(int input, int timeout_ms) {
  struct pollfd fds[] = {{input, POLLIN, 0}, {sources, POLLIN, 0}};
  struct epoll_event taken[4];
  if (poll(fds, COUNT(fds), timeout_ms) == 0) return BY_TIMEOUT;
  if (fds[0].revents) return BY_INPUT;
  epoll_wait(sources, taken, COUNT(taken), 0);
  return BY_NEWS;
}
