/* The functions that syscalls.def names. Each returns the call's result, a negative errno, or a CALL_ value. */
#pragma once

struct call;
typedef long handler(struct call *call);

handler handle_open, handle_openat2, handle_creat, handle_try_lock;
handler handle_mkdir, handle_mknod, handle_symlink, handle_unlink;
handler handle_link, handle_rename;
handler handle_truncate, handle_chmod, handle_chown, handle_utime, handle_utimes, handle_utimensat;
handler handle_setxattr, handle_setxattrat, handle_removexattr, handle_removexattrat, handle_file_setattr;
handler handle_ioctl;
handler handle_exec;
handler handle_socket, handle_routing, handle_bind, handle_listen, handle_connect;
handler handle_sendto, handle_sendmsg, handle_sendmmsg;
handler handle_recvfrom, handle_recvmsg, handle_getpeername;
handler handle_kill, handle_other_process, handle_pidfd_signal, handle_other_memory, handle_ptrace, handle_prctl;
handler handle_clone, handle_affinity;
