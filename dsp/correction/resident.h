/* Memory for the audio thread. */
#pragma once

#include <stdlib.h>
#include <string.h>

#define EK_CACHE_LINE_BYTES 64

/* Zeroed now, which spares that thread the page faults. NULL when out of memory. */
static inline void *ek_resident(size_t bytes)
{
    void *memory = NULL;
    if (posix_memalign(&memory, EK_CACHE_LINE_BYTES, bytes) != 0) {
        return NULL;
    }
    /* A memset might be optimised away. */
    explicit_bzero(memory, bytes);
    return memory;
}
