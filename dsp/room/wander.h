/*
 * Reads eight rings at delays that wander slowly, each at its own pace, which keeps a loop from
 * ringing at fixed pitches. Fractions of a frame come from all-pass filters: interpolating
 * between samples would absorb treble on every round, and so shorten its decay.
 */
#pragma once

#include "dsp/room/shelves.h"

/* How far a delay strays to either side. The pitch moves by 4 cents at most. */
#define EK_WANDER_DEPTH_S 0.0003F

struct ek_wander {
    size_t centre_frames[EK_BUS_WIDTH];
    float depth_frames;
    uint32_t phase_per_period[EK_BUS_WIDTH]; /* a full turn is 2^32 */
    size_t whole_frames[EK_BUS_WIDTH];
    union ek_column coefficient;
    union ek_column coefficient_step;
    union ek_column last_out;
};

/* Also forgets the audio. Each delay must exceed a period and the depth by two frames. */
void ek_wander_design(struct ek_wander *wander, const size_t centre_frames[EK_BUS_WIDTH],
                      const bool wanders[EK_BUS_WIDTH], float rate, size_t period_frames);

/* Sets the course for the period with that number. Call it at the start of each. */
void ek_wander_steer(struct ek_wander *wander, uint32_t period, size_t period_frames);

/* Absorbs on the way: in one loop, the two recursions overlap. */
void ek_wander_read(struct ek_wander *wander, const struct ek_ring *rings,
                    struct ek_shelves *absorption, struct ek_rows *out, size_t frames);
