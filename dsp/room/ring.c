#include "dsp/room/ring.h"

#include <stdlib.h>
#include <string.h>

#define CACHE_LINE_BYTES 64

bool ek_ring_init(struct ek_ring *ring, size_t longest_delay)
{
    const size_t capacity = (longest_delay / EK_SPAN_FRAMES + 2) * EK_SPAN_FRAMES;
    *ring = (struct ek_ring){
        .samples = aligned_alloc(CACHE_LINE_BYTES, (capacity + EK_SPAN_FRAMES) * sizeof(float)),
        .capacity = capacity,
    };
    return ring->samples != NULL;
}

void ek_rings_release(struct ek_ring *rings, size_t count)
{
    for (size_t r = 0; r < count; r++) {
        free(rings[r].samples);
    }
}

void ek_rings_clear(struct ek_ring *rings, size_t count)
{
    for (size_t r = 0; r < count; r++) {
        memset(rings[r].samples, 0, (rings[r].capacity + EK_SPAN_FRAMES) * sizeof(float));
        rings[r].now = 0;
    }
}
