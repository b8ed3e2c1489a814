/* The daemon's sockets, as addresses. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>

/* False if the path is too long for a socket. */
static inline bool ek_socket_address(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    const int room = sizeof address->sun_path;
    return snprintf(address->sun_path, (size_t)room, "%s", path) < room;
}
