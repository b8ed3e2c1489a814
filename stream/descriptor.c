#include "stream/descriptor.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

bool ek_descriptor_take(struct ek_descriptor *descriptor, int fd)
{
    /* A host without standard output would print into ours. */
    if (fd >= 0 && fd <= STDERR_FILENO) {
        const int low = fd;
        fd = fcntl(low, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        close(low);
    }
    struct stat file;
    const bool good = fd >= 0 && fstat(fd, &file) == 0;
    *descriptor = good ? (struct ek_descriptor){fd, file.st_dev, file.st_ino} : EK_NO_DESCRIPTOR;
    if (!good && fd >= 0) {
        close(fd);
    }
    return good;
}

int ek_descriptor_get(struct ek_descriptor *descriptor)
{
    struct stat file;
    if (descriptor->fd >= 0 &&
        (fstat(descriptor->fd, &file) < 0 || file.st_dev != descriptor->device ||
         file.st_ino != descriptor->inode)) {
        descriptor->fd = -1;
    }
    return descriptor->fd;
}

void ek_descriptor_close(struct ek_descriptor *descriptor)
{
    if (ek_descriptor_get(descriptor) >= 0) {
        close(descriptor->fd);
        descriptor->fd = -1;
    }
}
