/* A sum of delayed copies of the input channels. */
#pragma once

#include <stdint.h>

#include "dsp/points.h"
#include "dsp/room/ring.h"

#define EK_MAX_TAPS EK_MAX_POINTS

struct ek_tap {
    uint32_t source; /* which ring */
    uint32_t delay_frames;
    float gain;
};

struct ek_taps {
    size_t count;
    struct ek_tap tap[EK_MAX_TAPS];
};

/*
 * Copies that fall on the same frame add up in amplitude instead of energy. So the tap is delayed
 * until none of the `rival_count` sums at `rivals` has one there.
 */
void ek_taps_add(struct ek_taps *taps, struct ek_tap tap, const struct ek_taps *rivals,
                 size_t rival_count);

/* Adds the sum to `out`. */
void ek_taps_play(const struct ek_taps *taps, const struct ek_ring *sources, float *out,
                  size_t frames);

/* The sum. It is in `space`, unless a ring holds it already. */
const float *ek_taps_read(const struct ek_taps *taps, const struct ek_ring *sources, float *space,
                          size_t frames);
