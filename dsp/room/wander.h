/*
 * Reads eight lines at delays that wander slowly, each at its own pace, which keeps a loop from
 * ringing at fixed pitches. Fractions of a frame come from all-pass filters: interpolating
 * between samples would absorb treble on every round, and so shorten its decay.
 */
#pragma once

#include "dsp/room/shelves.h"

/* How far a delay strays to either side. The pitch moves by 4 cents at most. */
#define EK_WANDER_DEPTH_S 0.0003F

/*
 * The all-pass delays by this and up to a frame more. Towards 0 it would ring at half the rate;
 * further up, its treble would jump whenever the whole part of the delay changes.
 */
#define EK_WANDER_LEAST_FRACTION 0.1F

struct ek_wander {
    struct ek_column coefficient;
    struct ek_column coefficient_step;
    struct ek_column last_out;
    uint32_t places[EK_BUS_WIDTH];
    uint32_t centre_frames[EK_BUS_WIDTH];
    uint32_t age[EK_BUS_WIDTH];              /* of the frame before those that are read */
    uint32_t phase_per_period[EK_BUS_WIDTH]; /* a full turn is 2^32 */
    float depth_frames;
    float periods_per_frame;
};

/* Also forgets the audio. Each delay must exceed a period and the depth by two frames. */
void ek_wander_design(struct ek_wander *wander, const size_t centre_frames[EK_BUS_WIDTH],
                      const bool wanders[EK_BUS_WIDTH], float rate, size_t period_frames);

typedef uint32_t ek_wide_count __attribute__((vector_size(sizeof(ek_wide))));

/* From -1 to 1: two parabolas that are close to a sine. */
EK_INLINE ek_wide ek_wander_swing(ek_wide_count phase)
{
    const ek_wide x = __builtin_convertvector((ek_wide_mask)(phase >> 1), ek_wide) * 0x1p-30F - 1;
    return 4 * x * (1 - ek_wide_abs(x));
}

/* Sets the course for the period with that number. Call it at the start of each. */
EK_INLINE void ek_wander_steer(struct ek_wander *wander, const struct ek_tracks *lines,
                               uint32_t period)
{
    /* Counted from this far below the centre, delays are positive, and truncating rounds down. */
    const int32_t margin = (int32_t)wander->depth_frames + 2;
    for (size_t v = 0; v < EK_BUS_VECTORS; v++) {
        ek_wide_count step;
        ek_wide_count head;
        ek_wide_count centre;
        memcpy(&step, wander->phase_per_period + v * EK_WIDE, sizeof step);
        memcpy(&head, lines->head + v * EK_WIDE, sizeof head);
        memcpy(&centre, wander->centre_frames + v * EK_WIDE, sizeof centre);
        const ek_wide_count phase = step * period;
        const ek_wide from = (float)margin + wander->depth_frames * ek_wander_swing(phase);
        const ek_wide to = (float)margin + wander->depth_frames * ek_wander_swing(phase + step);
        const ek_wide least = ek_wide_min(from, to) - EK_WANDER_LEAST_FRACTION;
        const ek_wide_mask whole = __builtin_convertvector(least, ek_wide_mask);
        const ek_wide below = __builtin_convertvector(whole, ek_wide);
        const ek_wide first = (1 - (from - below)) / (1 + (from - below));
        const ek_wide last = (1 - (to - below)) / (1 + (to - below));
        ek_column_store(&wander->coefficient, v, first);
        ek_column_store(&wander->coefficient_step, v, (last - first) * wander->periods_per_frame);
        const ek_wide_count age = head + centre + (ek_wide_count)(whole + 1 - margin);
        memcpy(wander->age + v * EK_WIDE, &age, sizeof age);
    }
}

EK_INLINE void ek_wander_read_vector(struct ek_wander *wander, struct ek_spread_rows rows,
                                     struct ek_shelves *absorption, size_t sections, size_t v,
                                     struct ek_rows *out, size_t frames)
{
    ek_wide square[EK_LANES];
    ek_square_load(square, rows, v, 0);
    ek_wide before = square[0];
    ek_wide a = ek_column_load(&wander->coefficient, v);
    ek_wide last = ek_column_load(&wander->last_out, v);
    struct ek_shelf_state first = ek_shelf_take(absorption->sections, v);
    for (size_t i = 0; i < frames; i += EK_LANES) {
        ek_square_load(square, rows, v, i + 1);
        EK_UNROLLED
        for (size_t k = 0; k < EK_LANES; k++) {
            last = ek_wide_fma(-a, last, ek_wide_fma(a, square[k], before));
            before = square[k];
            square[k] = last;
            a += ek_column_load(&wander->coefficient_step, v);
        }
        first = ek_shelf_filter(absorption->sections, v, first, square);
        ek_shelves_filter_rest(absorption, sections, v, square);
        ek_square_store(square, out, v, i);
    }
    ek_column_store(&wander->coefficient, v, a);
    ek_column_store(&wander->last_out, v, last);
    ek_shelf_keep(absorption->sections, v, first);
}

/* Absorbs on the way: in one loop, the two recursions overlap. */
EK_INLINE void ek_wander_read(struct ek_wander *wander, const struct ek_ring *ring,
                              struct ek_shelves *absorption, struct ek_rows *out, size_t frames)
{
    const struct ek_spread_rows rows = ek_ring_rows(ring, wander->age, wander->places);
    EK_UNROLLED
    for (size_t v = 0; v < EK_BUS_VECTORS; v++) {
        /* The usual case gets a loop of its own, in which everything stays in registers. */
        if (absorption->count == 1) {
            ek_wander_read_vector(wander, rows, absorption, 1, v, out, frames);
        } else {
            ek_wander_read_vector(wander, rows, absorption, absorption->count, v, out, frames);
        }
    }
}
