#include "base/rights.h"
#include "base/owned.h"
#include <stddef.h>
#include <string.h>

void rights_prepare(struct rights *rights, void *address, int fd) {
  char *base = address;
  memset(rights, 0, sizeof *rights);
  rights->piece = (struct iovec){base + offsetof(struct rights, byte), 1};
  rights->header.msg_iov = (struct iovec *)(base + offsetof(struct rights, piece));
  rights->header.msg_iovlen = 1;
  rights->header.msg_control = base + offsetof(struct rights, control);
  /* With no padding, there is room for one descriptor only. The kernel closes any others. */
  rights->header.msg_controllen = sizeof rights->control;
  struct cmsghdr item = {.cmsg_len = sizeof rights->control, .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
  memcpy(rights->control, &item, sizeof item);
  memcpy(rights->control + CMSG_LEN(0), &fd, sizeof fd);
}

int rights_descriptor(const struct rights *rights) {
  struct cmsghdr item;
  int fd;
  memcpy(&item, rights->control, sizeof item);
  memcpy(&fd, rights->control + CMSG_LEN(0), sizeof fd);
  if (rights->header.msg_controllen == sizeof rights->control && item.cmsg_type == SCM_RIGHTS && fd >= 0) return fd;
  return rights->header.msg_flags & MSG_CTRUNC ? -EMFILE : -EIO;
}

long rights_send(int socket, const struct sockaddr_un *to, socklen_t length, int fd) {
  struct rights rights;
  rights_prepare(&rights, &rights, fd);
  rights.header.msg_name = (void *)to;
  rights.header.msg_namelen = length;
  return or_errno(sendmsg(socket, &rights.header, MSG_DONTWAIT | MSG_NOSIGNAL));
}

int rights_receive(int socket, int flags) {
  struct rights rights;
  rights_prepare(&rights, &rights, -1);
  return recvmsg(socket, &rights.header, flags | MSG_CMSG_CLOEXEC) < 0 ? -errno : rights_descriptor(&rights);
}
