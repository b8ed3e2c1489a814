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
