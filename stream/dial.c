#include "stream/dial.h"

#include <errno.h>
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
    const int first = ek_path_runtime(0, name, path) ? connect_to(path, type) : -ENAMETOOLONG;
    for (size_t i = 1; first < 0 && ek_path_runtime(i, name, path); i++) {
        const int fd = connect_to(path, type);
        if (fd >= 0) {
            return fd;
        }
    }
    if (first < 0) {
        ek_path_runtime(0, name, path);
    }
    return first;
}
