#include "daemon/opener.h"

#include <errno.h>
#include <fcntl.h>

#include "config/file.h"

static struct {
    void (*note)(void *context, const char *path);
    void *context;
    struct rights *rights;
} opener;

static int open_file(const char *path, int flags)
{
    if (opener.note) {
        opener.note(opener.context, path);
    }
    if (opener.rights) {
        return rights_open(opener.rights, path, flags);
    }
    const int fd = open(path, flags);
    return fd < 0 ? -errno : fd;
}

void opener_observe(void (*note)(void *context, const char *path), void *context)
{
    ek_file_opener = open_file;
    opener.note = note;
    opener.context = context;
}

void opener_restrict(struct rights *rights)
{
    ek_file_opener = open_file;
    opener.rights = rights;
}
