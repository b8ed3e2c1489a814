/* Makes untrusted samples safe to filter. */
#pragma once

#include <float.h>
#include <stddef.h>

#include "dsp/kernels/vector.h"

/* +36 dBFS: far above any programme, low enough for every detector to recover from quickly. */
#define EK_SAMPLE_LIMIT 64.0F

/* NaN and infinity become 0, and nothing exceeds `limit`. `count` is a multiple of EK_LANES. */
static inline void ek_sanitise(float *samples, size_t count, float limit)
{
    for (size_t i = 0; i < count; i += EK_LANES) {
        const ek_vector x = ek_vector_load(samples + i);
        const ek_vector size = ek_vector_abs(x);
        const ek_mask clipped = ((ek_mask)x & INT32_MIN) | (ek_mask)ek_vector_of(limit);
        const ek_vector stand_in = (ek_vector)(clipped & (size <= FLT_MAX));
        ek_vector_store(samples + i, ek_vector_select(size <= limit, x, stand_in));
    }
}
