/* A sum of delayed copies of the input channels. */
#pragma once

#include <stdint.h>

#include "dsp/room/ring.h"

#define EK_MAX_TAPS 12

struct ek_tap {
    uint32_t source; /* which ring */
    uint32_t delay_frames;
    float gain;
};

struct ek_taps {
    size_t count;
    struct ek_tap tap[EK_MAX_TAPS];
};

/* Delays the tap by a frame or two if its time is taken, so that the taps' energies add up. */
void ek_taps_add(struct ek_taps *taps, struct ek_tap tap);

void ek_taps_read(const struct ek_taps *taps, const struct ek_ring *sources, float *out,
                  size_t frames);
