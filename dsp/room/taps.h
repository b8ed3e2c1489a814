/* A sum of delayed copies of the tracks of a ring. */
#pragma once

#include <stdint.h>

#include "dsp/points.h"
#include "dsp/room/bus.h"

#define EK_MAX_TAPS EK_MAX_POINTS
_Static_assert(EK_MAX_TAPS % EK_BUS_WIDTH == 0, "taps are found a bus at a time");

struct ek_tap {
    uint32_t source; /* which track */
    uint32_t delay_frames;
    float gain;
};

struct ek_taps {
    size_t count;
    struct ek_tap tap[EK_MAX_TAPS];
    uint32_t age[EK_MAX_TAPS]; /* in the ring, once located */
};

/*
 * Copies that fall on the same frame add up in amplitude instead of energy. So the tap is delayed
 * until none of the `rival_count` sums at `rivals` has one there.
 */
void ek_taps_add(struct ek_taps *taps, struct ek_tap tap, const struct ek_taps *rivals,
                 size_t rival_count);

/* Call it once all taps are there, before they play. */
void ek_taps_locate(struct ek_taps *taps, const struct ek_tracks *sources);

/* With a constant number of vectors, the sums stay in registers. */
EK_INLINE void ek_taps_play_run(const struct ek_taps *taps, float *memory, const uint32_t *places,
                                size_t vectors, const float *under, float *out)
{
    ek_wide sums[EK_SPAN_FRAMES / EK_WIDE] = {0};
    const struct ek_tap *tap = taps->tap;
    for (const uint32_t *place = places; place < places + taps->count; place++, tap++) {
        const float *past = ek_opaque(memory + *place);
        const ek_wide gain = ek_wide_of(tap->gain);
        EK_UNROLLED
        for (size_t v = 0; v < vectors; v++) {
            sums[v] = ek_wide_fma(gain, ek_wide_load(past + v * EK_WIDE), sums[v]);
        }
    }
    EK_UNROLLED
    for (size_t v = 0; v < vectors; v++) {
        ek_wide_store(out + v * EK_WIDE, ek_wide_load(under + v * EK_WIDE) + sums[v]);
    }
}

/* Writes the sum on top of `under`, which may be `out`. */
static inline void ek_taps_play(const struct ek_taps *taps, const struct ek_ring *ring,
                                const float *under, float *out, size_t frames)
{
    uint32_t places[EK_MAX_TAPS];
    for (size_t t = 0; t < taps->count; t += EK_BUS_WIDTH) {
        ek_ring_rows(ring, taps->age + t, places + t);
    }
    size_t i = 0;
    EK_UNROLLED
    for (size_t halvings = 0; halvings < 4; halvings++) {
        const size_t vectors = (size_t)8 >> halvings;
        for (; i + vectors * EK_WIDE <= frames; i += vectors * EK_WIDE) {
            ek_taps_play_run(taps, ring->samples + i, places, vectors, under + i, out + i);
        }
    }
}
