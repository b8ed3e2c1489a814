#include "stream/claims.h"

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <unistd.h>

#include "config/file.h"
#include "config/paths.h"

#define CLAIMS_FILE "claims"

/* A claim is a shared lock, so that several modules can hold the same one. */
static struct flock byte_of(uint32_t pid, short type)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = pid, .l_len = 1};
}

static int open_claims(int flags)
{
    char path[PATH_MAX];
    if (!ek_path_runtime(0, CLAIMS_FILE, path)) {
        return -ENAMETOOLONG;
    }
    const int fd = open(path, flags | O_RDONLY | O_CLOEXEC | O_NONBLOCK, 0644);
    return fd < 0 ? -errno : fd;
}

int ek_claims_create(void)
{
    char folder[PATH_MAX];
    if (ek_path_runtime(0, "", folder)) {
        ek_file_make_folder(folder, 0755);
    }
    const int claims = open_claims(O_CREAT);
    ek_claims_set(claims, EK_CLAIM_MODULE, true);
    return claims;
}

void ek_claims_set(int claims, uint32_t pid, bool claimed)
{
    struct flock lock = byte_of(pid, claimed ? F_RDLCK : F_UNLCK);
    if (claims >= 0) {
        fcntl(claims, F_OFD_SETLK, &lock);
    }
}

int ek_claims_open(void)
{
    return open_claims(0);
}

bool ek_claims_held(int claims, uint32_t pid)
{
    struct flock lock = byte_of(pid, F_WRLCK);
    return claims >= 0 && fcntl(claims, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}
