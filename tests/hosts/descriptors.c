#include "tests/hosts/descriptors.h"

#include <sys/resource.h>

#include "tests/hosts/voice.h"

#define BIT(fd) (UINT64_C(1) << (fd))

uint64_t descriptors_find(const char *name)
{
    uint64_t set = 0;
    for (int fd = STDERR_FILENO + 1; fd < DESCRIPTORS_LIMIT; fd++) {
        char link[32];
        char target[256] = "";
        snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
        if (readlink(link, target, sizeof target - 1) > 0 && strstr(target, name)) {
            set |= BIT(fd);
        }
    }
    return set;
}

void descriptors_replace(uint64_t set, int by)
{
    for (; set; set &= set - 1) {
        require(dup3(by, __builtin_ctzll(set), O_CLOEXEC) >= 0);
    }
}

void descriptors_close(uint64_t set)
{
    for (; set; set &= set - 1) {
        require(close(__builtin_ctzll(set)) == 0);
    }
}

uint64_t descriptors_use_up(unsigned spare)
{
    require(setrlimit(RLIMIT_NOFILE, &(struct rlimit){DESCRIPTORS_LIMIT, DESCRIPTORS_LIMIT}) == 0);
    uint64_t set = 0;
    for (int fd; (fd = open("/dev/null", O_RDONLY | O_CLOEXEC)) >= 0;) {
        set |= BIT(fd);
    }
    for (; spare > 0; spare--, set &= set - 1) {
        close(__builtin_ctzll(set));
    }
    return set;
}
