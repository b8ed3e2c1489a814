/* Preloaded into a host, counts calls to the allocator, and makes them fail on request. */
#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>
#include <string.h>

#include "tests/allocations/counts.h"

#define EXPORT __attribute__((visibility("default")))
#define CALLER __builtin_return_address(0)

/* glibc's allocator under its other names. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
void __libc_free(void *ptr);

static struct allocation_counts early;
static struct allocation_counts *counts = &early;
static _Thread_local size_t other_thread __attribute__((tls_model("initial-exec"))) = 1;

__attribute__((constructor)) static void map_counts(void)
{
    other_thread = 0;
    counts = allocation_counts_map();
}

static bool is_ours(const void *caller)
{
    Dl_info place;
    return dladdr(caller, &place) && strstr(place.dli_fname, "evenkeel.so");
}

static bool fails(const void *caller)
{
    counts->calls[other_thread]++;
    if ((counts->countdown <= 0 && counts->failures <= 0) ||
        (counts->only_ours && !is_ours(caller))) {
        return false;
    }
    if (counts->countdown <= 0) {
        counts->failures--;
    } else if (--counts->countdown > 0) {
        return false;
    }
    errno = ENOMEM;
    return true;
}

static void *born(void *block)
{
    counts->live += block != NULL;
    return block;
}

EXPORT void *malloc(size_t size)
{
    return fails(CALLER) ? NULL : born(__libc_malloc(size));
}

EXPORT void *calloc(size_t nmemb, size_t size)
{
    return fails(CALLER) ? NULL : born(__libc_calloc(nmemb, size));
}

EXPORT void *realloc(void *ptr, size_t size)
{
    void *block = fails(CALLER) ? NULL : __libc_realloc(ptr, size);
    return ptr ? block : born(block);
}

EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    return fails(CALLER) ? NULL : born(__libc_memalign(alignment, size));
}

EXPORT int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    *memptr = fails(CALLER) ? NULL : born(__libc_memalign(alignment, size));
    return *memptr ? 0 : ENOMEM;
}

EXPORT void free(void *ptr)
{
    counts->calls[other_thread]++;
    counts->live -= ptr != NULL;
    __libc_free(ptr);
}
