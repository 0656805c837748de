/* Kernel constants that the headers of an older distribution lack. */
#pragma once

#include <linux/seccomp.h>
#include <sys/ioctl.h>

#ifndef SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
#define SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV (1UL << 5)
#endif
#ifndef SECCOMP_IOCTL_NOTIF_SET_FLAGS
#define SECCOMP_IOCTL_NOTIF_SET_FLAGS SECCOMP_IOW(4, __u64)
#define SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP 1UL
#endif
#ifndef PIDFD_THREAD
#define PIDFD_THREAD O_EXCL
#endif

#define CLONE_NAMESPACES                                                                                               \
  (CLONE_NEWNS | CLONE_NEWCGROUP | CLONE_NEWUTS | CLONE_NEWIPC | CLONE_NEWUSER | CLONE_NEWPID | CLONE_NEWNET)

/* A number that no call has. */
#define NO_SUCH_CALL 0x7000

/* What an interrupted call returns inside the kernel. Only a tracer sees these. */
#define ERESTARTSYS 512
#define ERESTARTNOINTR 513
#define ERESTARTNOHAND 514

/* Lets the tests cover the code for Linux 5.15 on a newer kernel. */
#ifdef PTAPP_OLDEST_KERNEL
#define TRY_NEW_FEATURES 0
#else
#define TRY_NEW_FEATURES 1
#endif

/* The kernel's sigaction. The C library's refuses the two signals that it uses itself, from this one on. */
#define FIRST_HIDDEN_SIGNAL 32
struct raw_action {
  void (*handler)(int);
  unsigned long flags, restorer, mask;
};
