/* The memory of a delay line, from which a span of any age can be read in one piece. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* The most frames that the parts of a reverb handle at once. */
#define EK_SPAN_FRAMES 64

/* A span must not cross a multiple of EK_SPAN_FRAMES, counted from the last clearing. */
struct ek_ring {
    float *samples; /* `capacity` of them, then a copy of the first span */
    size_t capacity;
    size_t now; /* where the present span starts */
};

/* Leaves the memory untouched: clear it before use. False when out of memory. */
bool ek_ring_init(struct ek_ring *ring, size_t longest_delay);
void ek_rings_release(struct ek_ring *rings, size_t count);
void ek_rings_clear(struct ek_ring *rings, size_t count);

/* Where to write the present span. */
static inline float *ek_ring_head(const struct ek_ring *ring)
{
    return ring->samples + ring->now;
}

/* Call after writing, and before reading a delay shorter than the span. */
static inline void ek_ring_commit(struct ek_ring *ring)
{
    if (ring->now < EK_SPAN_FRAMES) {
        memcpy(ring->samples + ring->capacity, ring->samples, EK_SPAN_FRAMES * sizeof(float));
    }
}

/* The span that was written `delay` frames before the present one, and one frame more. */
static inline const float *ek_ring_past(const struct ek_ring *ring, size_t delay)
{
    return ring->samples + (ring->now + (ring->now < delay ? ring->capacity : 0) - delay);
}

static inline void ek_ring_advance(struct ek_ring *ring, size_t frames)
{
    ring->now = ring->now + frames < ring->capacity ? ring->now + frames : 0;
}
