#include "stream/dial.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "config/paths.h"
#include "stream/address.h"

static int connect_to(const char *path, int type)
{
    struct sockaddr_un address;
    if (!ek_socket_address(path, &address)) {
        return -ENAMETOOLONG;
    }
    const int fd = socket(AF_UNIX, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd >= 0 && connect(fd, (const struct sockaddr *)&address, sizeof address) == 0) {
        return fd;
    }
    const int error = -errno;
    if (fd >= 0) {
        close(fd);
    }
    return error;
}

int ek_socket_dial(const char *name, int type, char path[PATH_MAX])
{
    int result = 0;
    char next[PATH_MAX];
    path[0] = '\0';
    for (size_t i = 0; ek_path_runtime(i, name, next); i++) {
        const int fd = connect_to(next, type);
        if (i == 0 || fd >= 0 || (result == -ENOENT && fd != -ENOENT)) {
            result = fd;
            memcpy(path, next, PATH_MAX);
        }
        if (fd >= 0) {
            break;
        }
    }
    return *path ? result : -ENAMETOOLONG;
}
