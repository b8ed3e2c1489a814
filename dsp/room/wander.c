#include "dsp/room/wander.h"

/*
 * The all-pass delays by this and up to a frame more. Towards 0 it would ring at half the rate;
 * further up, its treble would jump whenever the whole part of the delay changes.
 */
#define LEAST_FRACTION 0.1F

static const float pace_hz[EK_BUS_WIDTH] = {0.83F, 0.47F, 0.71F, 0.37F, 0.93F, 0.59F, 0.31F, 0.53F};

void ek_wander_design(struct ek_wander *wander, const size_t centre_frames[EK_BUS_WIDTH],
                      const bool wanders[EK_BUS_WIDTH], float rate, size_t period_frames)
{
    *wander = (struct ek_wander){.depth_frames = EK_WANDER_DEPTH_S * rate};
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        wander->centre_frames[r] = centre_frames[r];
        wander->phase_per_period[r] =
            wanders[r] ? (uint32_t)(pace_hz[r] * (float)period_frames / rate * 0x1p32F) : 0;
    }
}

/* From -1 to 1: two parabolas that are close to a sine. */
static inline float swing(uint32_t phase)
{
    const float x = (float)(int32_t)(phase >> 1) * 0x1p-30F - 1;
    return 4 * x * (1 - fabsf(x));
}

static inline float coefficient_for(float fraction)
{
    return (1 - fraction) / (1 + fraction);
}

void ek_wander_steer(struct ek_wander *wander, uint32_t period, size_t period_frames)
{
    /* Counted from this far below the centre, delays are positive, and truncating rounds down. */
    const int32_t margin = (int32_t)wander->depth_frames + 2;
    const float per_frame = 1 / (float)period_frames;
    int32_t whole[EK_BUS_WIDTH];
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        const uint32_t step = wander->phase_per_period[r];
        const float from = (float)margin + wander->depth_frames * swing(step * period);
        const float to = (float)margin + wander->depth_frames * swing(step * (period + 1));
        whole[r] = (int32_t)(ek_min(from, to) - LEAST_FRACTION);
        const float first = coefficient_for(from - (float)whole[r]);
        const float last = coefficient_for(to - (float)whole[r]);
        wander->coefficient.lane[r] = first;
        wander->coefficient_step.lane[r] = (last - first) * per_frame;
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        wander->whole_frames[r] = wander->centre_frames[r] + (size_t)whole[r] - (size_t)margin;
    }
}

void ek_wander_read(struct ek_wander *wander, const struct ek_ring *rings,
                    struct ek_shelves *absorption, struct ek_rows *out, size_t frames)
{
    struct ek_row_view rows;
    union ek_column before;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        const float *past = ek_ring_past(&rings[r], wander->whole_frames[r] + 1);
        before.lane[r] = past[0];
        rows.row[r] = past + 1;
    }
    for (size_t i = 0; i < frames; i += EK_LANES) {
        for (size_t v = 0; v < EK_BUS_VECTORS; v++) {
            ek_vector square[EK_LANES];
            ek_square_load(square, &rows, v, i);
            ek_vector a = wander->coefficient.vector[v];
            ek_vector last = wander->last_out.vector[v];
            for (size_t k = 0; k < EK_LANES; k++) {
                last = (before.vector[v] + a * square[k]) - a * last;
                before.vector[v] = square[k];
                square[k] = last;
                a += wander->coefficient_step.vector[v];
            }
            wander->coefficient.vector[v] = a;
            wander->last_out.vector[v] = last;
            ek_shelves_filter(absorption, v, square);
            ek_square_store(square, out, v, i);
        }
    }
}
