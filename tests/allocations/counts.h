/* What libcount-allocations.so keeps in the file that ALLOCATION_COUNTS names. */
#pragma once

#include <fcntl.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

struct allocation_counts {
    _Atomic int64_t calls[2]; /* on the main thread, and on all others */
    _Atomic int64_t live;

    /* Set these to make allocations fail. */
    _Atomic int64_t countdown; /* the one that takes it to 0 fails */
    _Atomic int64_t failures;  /* and this many more after it */
    _Atomic int64_t only_ours; /* those that other libraries make are left alone */
};

static inline struct allocation_counts *allocation_counts_map(void)
{
    const char *path = getenv("ALLOCATION_COUNTS");
    const int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    void *memory =
        mmap(NULL, sizeof(struct allocation_counts), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) {
        abort();
    }
    close(file);
    return memory;
}
