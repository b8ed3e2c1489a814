/* The loops that most stages run over one grain. Every count is a multiple of EK_LANES. */
#pragma once

#include "dsp/format.h"
#include "dsp/kernels/vector.h"

static inline float ek_grain_peak(const float *samples, size_t count)
{
    ek_vector peak = {0};
    for (size_t i = 0; i < count; i += EK_LANES) {
        peak = ek_vector_max(peak, ek_vector_abs(ek_vector_load(samples + i)));
    }
    return ek_vector_largest(peak);
}

static inline float ek_grain_energy(const float *samples, size_t count)
{
    ek_vector sum = {0};
    for (size_t i = 0; i < count; i += EK_LANES) {
        const ek_vector x = ek_vector_load(samples + i);
        sum += x * x;
    }
    return ek_vector_sum(sum);
}

/* Multiplies by a gain that leaves `from` in a straight line and is `to` at the last sample. */
static inline void ek_grain_scale(float *samples, size_t count, float from, float to)
{
    const float slope = (to - from) / (float)count;
    ek_vector remaining = (float)count - (ek_vector){1, 2, 3, 4};
    for (size_t i = 0; i < count; i += EK_LANES) {
        ek_vector_store(samples + i, ek_vector_load(samples + i) * (to - slope * remaining));
        remaining -= EK_LANES;
    }
}

/* The same gain on every channel of the grain that starts at frame `start`. */
static inline void ek_grain_scale_all(const struct ek_block *block, size_t channels, size_t start,
                                      size_t count, float from, float to)
{
    if (from == 1 && to == 1) {
        return;
    }
    for (size_t c = 0; c < channels; c++) {
        ek_grain_scale(block->channel[c] + start, count, from, to);
    }
}

/* Leads the gain of a block from `*gain` through `gains`, one a grain, and keeps the last. */
static inline void ek_grains_scale(const struct ek_block *block, size_t channels, size_t grain,
                                   float *gain, const float *gains, size_t grains)
{
    for (size_t g = 0; g < grains; g++) {
        ek_grain_scale_all(block, channels, g * grain, grain, *gain, gains[g]);
        *gain = gains[g];
    }
}
