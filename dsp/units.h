/* Conversions between the units that settings use and those that signals use. */
#pragma once

#include <math.h>

#define EK_DB_PER_OCTAVE 6.0205999F

/* Stands in for the level of digital silence. */
#define EK_SILENCE_DB (-200.0F)
#define EK_SILENCE_POWER 1e-20F

static inline float ek_db_to_gain(float db)
{
    return exp2f(db * (1 / EK_DB_PER_OCTAVE));
}

static inline float ek_power_to_db(float power)
{
    return power > EK_SILENCE_POWER ? log2f(power) * (EK_DB_PER_OCTAVE / 2) : EK_SILENCE_DB;
}

static inline float ek_gain_to_db(float gain)
{
    return ek_power_to_db(gain * gain);
}

/* BS.1770 loudness of a K-weighted mean square that is summed over the weighted channels. */
static inline float ek_power_to_lufs(float power)
{
    return ek_power_to_db(power) - 0.691F;
}

static inline float ek_lufs_to_power(float lufs)
{
    return ek_db_to_gain(2 * (lufs + 0.691F));
}

/*
 * The share of the remaining distance that a one-pole smoother covers in each step, if it runs
 * `steps_per_second` times a second and takes `ms` to go from 10% to 90%.
 */
static inline float ek_smoothing(float ms, float steps_per_second)
{
    const float ln_9 = 2.1972246F;
    return ms > 0 ? -expm1f(-ln_9 * 1000 / (steps_per_second * ms)) : 1;
}

/* Unlike fminf and fmaxf these compile to one instruction. */
static inline float ek_min(float a, float b)
{
    return a < b ? a : b;
}

static inline float ek_max(float a, float b)
{
    return a > b ? a : b;
}

/* NaN becomes `low`. */
static inline float ek_clamp(float value, float low, float high)
{
    return ek_min(ek_max(value, low), high);
}
