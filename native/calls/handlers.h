/* The functions that syscalls.def names for calls on files and processes. */
#pragma once

#include "caller/row.h"

handler handle_open, handle_openat2, handle_creat, handle_try_lock, handle_keyring;
handler handle_mkdir, handle_mknod, handle_symlink, handle_unlink;
handler handle_link, handle_rename;
handler handle_truncate, handle_chmod, handle_chown, handle_utime, handle_utimes, handle_utimensat;
handler handle_setxattr, handle_setxattrat, handle_removexattr, handle_removexattrat, handle_file_setattr;
handler handle_ioctl;
handler handle_exec;
handler handle_kill, handle_other_process, handle_pidfd_signal, handle_other_memory, handle_prctl;
handler handle_clone, handle_filter, handle_affinity;
handler handle_namespaces, handle_debugging, handle_readlink, handle_root_power;
