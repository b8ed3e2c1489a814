#include "dsp/room/ring.h"

#include <stdlib.h>

#define CACHE_LINE_BYTES 64

uint32_t ek_ring_add_track(struct ek_ring *ring, size_t longest_delay)
{
    const uint32_t head = ring->capacity;
    ring->capacity += (uint32_t)(longest_delay / EK_SPAN_FRAMES + 2) * EK_SPAN_FRAMES;
    return head;
}

void ek_ring_drop_tracks(struct ek_ring *ring)
{
    ring->capacity = 0;
}

static size_t bytes_of(const struct ek_ring *ring)
{
    return (ring->capacity + EK_SPAN_FRAMES) * sizeof(float);
}

bool ek_ring_allocate(struct ek_ring *ring)
{
    ring->samples = aligned_alloc(CACHE_LINE_BYTES, bytes_of(ring));
    return ring->samples != NULL;
}

void ek_ring_release(struct ek_ring *ring)
{
    free(ring->samples);
}

void ek_ring_clear(struct ek_ring *ring)
{
    memset(ring->samples, 0, bytes_of(ring));
    ring->now = 0;
}
