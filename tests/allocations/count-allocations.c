/*
 * Preloaded into PipeWire, counts calls to the allocator in the file ALLOCATION_COUNTS names: two
 * 64-bit numbers, for the main thread and for all others.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define EXPORT __attribute__((visibility("default")))

/* glibc's allocator under its other names. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *ptr);

static _Atomic uint64_t *counts;
static _Thread_local size_t other_thread __attribute__((tls_model("initial-exec"))) = 1;

__attribute__((constructor)) static void map_counts(void)
{
    const char *path = getenv("ALLOCATION_COUNTS");
    int file = path ? open(path, O_RDWR | O_CLOEXEC) : -1;
    void *memory = mmap(NULL, 2 * sizeof *counts, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) {
        abort();
    }
    other_thread = 0;
    counts = memory;
}

static void *counted(void *result)
{
    if (counts) {
        counts[other_thread]++;
    }
    return result;
}

EXPORT void *malloc(size_t size)
{
    return counted(__libc_malloc(size));
}

EXPORT void *calloc(size_t nmemb, size_t size)
{
    return counted(__libc_calloc(nmemb, size));
}

EXPORT void *realloc(void *ptr, size_t size)
{
    return counted(__libc_realloc(ptr, size));
}

EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    return counted(__libc_memalign(alignment, size));
}

EXPORT int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    *memptr = aligned_alloc(alignment, size);
    return *memptr ? 0 : ENOMEM;
}

EXPORT void free(void *ptr)
{
    __libc_free(counted(ptr));
}
