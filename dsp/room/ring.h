/*
 * The memory of several delay lines, its tracks. A span of any age can be read in one piece.
 *
 * The tracks follow each other round one circle, so they share a clock, and each writes where the
 * one ahead has just read for the last time: into memory that is still in the cache.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The most frames that the parts of a reverb handle at once. */
#define EK_SPAN_FRAMES 64

/*
 * A place in the ring is an age: how many frames it trails the clock. A track is written at its
 * head's age, in every span, and read at that age plus a delay. A span must not cross a multiple
 * of EK_SPAN_FRAMES, counted from the last clearing.
 */
struct ek_ring {
    float *samples; /* `capacity` of them, then a copy of the first span */
    uint32_t capacity;
    uint32_t now;
};

/* Makes the ring longer, and returns the age of the new track's head. Starts from a zeroed ring. */
uint32_t ek_ring_add_track(struct ek_ring *ring, size_t longest_delay);

/* Gives up the tracks. Those that take their place must fit into the memory that they had. */
void ek_ring_drop_tracks(struct ek_ring *ring);

/* For the tracks so far. Leaves the memory untouched: clear it before use. False when out of it. */
bool ek_ring_allocate(struct ek_ring *ring);
void ek_ring_release(struct ek_ring *ring);
void ek_ring_clear(struct ek_ring *ring);

/* A ring with up to eight tracks. */
#define EK_MAX_TRACKS 8

struct ek_tracks {
    struct ek_ring ring;
    uint32_t head[EK_MAX_TRACKS];
};

/* Replaces the tracks with `count` new ones. The ring must then be allocated or cleared. */
void ek_tracks_lay_out(struct ek_tracks *tracks, const size_t *longest_delays, size_t count);

/*
 * Lays the same tracks out for delays that are no shorter, between two spans. They keep their
 * audio. What is older than they had room for must not be read.
 */
void ek_tracks_lengthen(struct ek_tracks *tracks, const size_t *longest_delays, size_t count);

/* The span at that age, and one frame more. */
static inline float *ek_ring_at(const struct ek_ring *ring, uint32_t age)
{
    /* Without a branch, which would be mispredicted twice a round. */
    return ring->samples + (ring->now - age + (-(uint32_t)(ring->now < age) & ring->capacity));
}

/* Call after writing at `head`, and before reading a delay shorter than the span. */
static inline void ek_ring_commit(const struct ek_ring *ring, const float *head)
{
    if (__builtin_expect(head < ring->samples + EK_SPAN_FRAMES, false)) {
        memcpy(ring->samples + ring->capacity, ring->samples, EK_SPAN_FRAMES * sizeof(float));
    }
}

static inline void ek_ring_advance(struct ek_ring *ring, size_t frames)
{
    const uint32_t next = ring->now + (uint32_t)frames;
    ring->now = next < ring->capacity ? next : 0;
}
