/* The daemon's sockets, as addresses. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

/* False if the path is too long for a socket. */
static inline bool ek_socket_address(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    const int room = sizeof address->sun_path;
    return snprintf(address->sun_path, (size_t)room, "%s", path) < room;
}

/* Whether somebody takes connections at a stream socket. */
static inline bool ek_socket_listens(const char *path)
{
    struct sockaddr_un address;
    const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (probe < 0) {
        return false;
    }
    const bool listens = ek_socket_address(path, &address) &&
                         connect(probe, (const struct sockaddr *)&address, sizeof address) == 0;
    close(probe);
    return listens;
}
