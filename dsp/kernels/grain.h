/* The loops that most stages run over one grain. Every count is a multiple of EK_WIDE. */
#pragma once

#include "dsp/format.h"
#include "dsp/kernels/wide.h"

static inline float ek_grain_peak(const float *samples, size_t count)
{
    ek_wide peak = {0};
    for (size_t i = 0; i < count; i += EK_WIDE) {
        peak = ek_wide_max(peak, ek_wide_abs(ek_wide_load(samples + i)));
    }
    return ek_wide_largest(peak);
}

static inline float ek_grain_energy(const float *samples, size_t count)
{
    ek_wide sum = {0};
    for (size_t i = 0; i < count; i += EK_WIDE) {
        const ek_wide x = ek_wide_load(samples + i);
        sum = ek_wide_fma(x, x, sum);
    }
    return ek_wide_sum(sum);
}

/* Multiplies by a gain that leaves `from` in a straight line and is `to` at the last sample. */
static inline void ek_grain_scale(float *samples, size_t count, float from, float to)
{
    const ek_wide back = ek_wide_of((from - to) / (float)count);
    ek_wide remaining = (float)(count - 1) - EK_WIDE_INDICES;
    for (size_t i = 0; i < count; i += EK_WIDE) {
        const ek_wide gain = ek_wide_fma(back, remaining, ek_wide_of(to));
        ek_wide_store(samples + i, ek_wide_load(samples + i) * gain);
        remaining -= EK_WIDE;
    }
}

/* Scales both as ek_grain_scale does, and adds `other` to `samples`. */
static inline void ek_grain_mix(float *samples, float from, float to, float *other,
                                float other_from, float other_to, size_t count)
{
    ek_grain_scale(samples, count, from, to);
    ek_grain_scale(other, count, other_from, other_to);
    for (size_t i = 0; i < count; i++) {
        samples[i] += other[i];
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
