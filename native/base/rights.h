/* One descriptor as a message on a unix socket. */
#pragma once

#include <sys/socket.h>
#include <sys/un.h>

struct rights {
  struct msghdr header;
  struct iovec piece;
  _Alignas(struct cmsghdr) char control[CMSG_LEN(sizeof(int))];
  char byte;
};

/* Fills in a message that will lie at `address`, which may be in another process. */
void rights_prepare(struct rights *rights, void *address, int fd);
/* The descriptor of a message that was received. -EMFILE if the receiver had no room for it. */
int rights_descriptor(const struct rights *rights);

/* `to` may be NULL. Never waits. */
long rights_send(int socket, const struct sockaddr_un *to, socklen_t length, int fd);
/* Returns the descriptor, or a negative errno. */
int rights_receive(int socket, int flags);
