/* The functions that syscalls.def names for calls on sockets. */
#pragma once

#include "caller/row.h"

handler handle_socket, handle_routing, handle_bind, handle_listen, handle_connect;
handler handle_sendto, handle_sendmsg, handle_sendmmsg;
handler handle_recvfrom, handle_recvmsg, handle_getpeername;
