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

static void reverse(float *samples, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const float first = samples[i];
        samples[i] = samples[count - 1 - i];
        samples[count - 1 - i] = first;
    }
}

void ek_tracks_lay_out(struct ek_tracks *tracks, const size_t *longest_delays, size_t count)
{
    ek_ring_drop_tracks(&tracks->ring);
    for (size_t t = 0; t < count; t++) {
        tracks->head[t] = ek_ring_add_track(&tracks->ring, longest_delays[t]);
    }
}

/* Turns the ring until its clock is 0. The sample of age N then lies N before the end. */
static void unwind(struct ek_ring *ring)
{
    reverse(ring->samples, ring->now);
    reverse(ring->samples + ring->now, ring->capacity - ring->now);
    reverse(ring->samples, ring->capacity);
    ring->now = 0;
}

void ek_tracks_lengthen(struct ek_tracks *tracks, const size_t *longest_delays, size_t count)
{
    struct ek_ring *ring = &tracks->ring;
    unwind(ring);
    const struct ek_tracks old = *tracks;
    ek_tracks_lay_out(tracks, longest_delays, count);
    /* Every track moves up in memory, and the first lies highest. */
    for (size_t t = 0; t < count; t++) {
        const uint32_t oldest = t + 1 < count ? old.head[t + 1] : old.ring.capacity;
        const uint32_t frames = oldest - old.head[t];
        memmove(ek_ring_at(ring, tracks->head[t] + frames), ek_ring_at(&old.ring, oldest),
                frames * sizeof(float));
    }
    ek_ring_commit(ring, ring->samples);
}
