/* The static curve: what gain each region asks for at a steady level. All in dB. */
#pragma once

#include "dsp/units.h"

/* The expander stops here, so that it can open in time after digital silence. */
#define EK_EXPANDER_FLOOR_DB (-120.0F)

/* How far `excess` lies above 0, with the corner rounded off over a width of `knee`. */
static inline float ek_curve_soft_excess(float excess, float knee)
{
    if (2 * excess <= -knee) {
        return 0;
    }
    if (2 * excess >= knee) {
        return excess;
    }
    const float into_knee = excess + knee / 2;
    return into_knee * into_knee / (2 * knee);
}

/* Above the threshold, `ratio` dB in give 1 dB out. */
static inline float ek_curve_compress(float level, float threshold, float ratio, float knee)
{
    return (1 / ratio - 1) * ek_curve_soft_excess(level - threshold, knee);
}

/* Below the threshold, 1 dB in gives `ratio` dB out. */
static inline float ek_curve_expand(float level, float threshold, float ratio, float knee)
{
    const float gain = (1 - ratio) * ek_curve_soft_excess(threshold - level, knee);
    return ek_max(gain, EK_EXPANDER_FLOOR_DB);
}
