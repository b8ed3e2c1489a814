/* Logarithms and powers of two, a vector at a time. Minimax polynomials, good to a few roundings.
 */
#pragma once

#include "dsp/kernels/wide.h"

#define EK_MANTISSA_BITS 23

/* For normal numbers; the sign is ignored. Exact at powers of two. */
static inline ek_wide ek_wide_log2(ek_wide x)
{
    const int32_t root_of_half = 0x3f3504f3;
    const ek_wide_mask shifted = (ek_wide_mask)ek_wide_abs(x) - root_of_half;
    const ek_wide octaves = __builtin_convertvector(shifted >> EK_MANTISSA_BITS, ek_wide);
    const ek_wide t = (ek_wide)((shifted & ((1 << EK_MANTISSA_BITS) - 1)) + root_of_half) - 1;
    ek_wide sum = ek_wide_fma(t, ek_wide_of(0.170634435F), ek_wide_of(-0.27269802F));
    sum = ek_wide_fma(t, sum, ek_wide_of(0.297262639F));
    sum = ek_wide_fma(t, sum, ek_wide_of(-0.358961841F));
    sum = ek_wide_fma(t, sum, ek_wide_of(0.480465029F));
    sum = ek_wide_fma(t, sum, ek_wide_of(-0.721375872F));
    sum = ek_wide_fma(t, sum, ek_wide_of(1.44269973F));
    return ek_wide_fma(t, sum, octaves);
}

/* Exact at whole numbers. `x` is held to -126 to 126, and NaN counts as the lowest. */
static inline ek_wide ek_wide_exp2(ek_wide x)
{
    x = ek_wide_min(ek_wide_max(x, ek_wide_of(-126)), ek_wide_of(126));
    const ek_wide_mask exponent = __builtin_convertvector(x + 127.5F, ek_wide_mask);
    const ek_wide t = x - __builtin_convertvector(exponent - 127, ek_wide);
    ek_wide sum = ek_wide_fma(t, ek_wide_of(0.00132647271F), ek_wide_of(0.00967151286F));
    sum = ek_wide_fma(t, sum, ek_wide_of(0.0555073375F));
    sum = ek_wide_fma(t, sum, ek_wide_of(0.240222421F));
    sum = ek_wide_fma(t, sum, ek_wide_of(0.693146978F));
    return ek_wide_fma(t, sum, ek_wide_of(1)) * (ek_wide)(exponent << EK_MANTISSA_BITS);
}

/* As in units.h. */
static inline ek_wide ek_wide_db_to_gain(ek_wide db)
{
    return ek_wide_exp2(db * (1 / EK_DB_PER_OCTAVE));
}

static inline ek_wide ek_wide_power_to_db(ek_wide power)
{
    return ek_wide_select(power > EK_SILENCE_POWER, ek_wide_log2(power) * (EK_DB_PER_OCTAVE / 2),
                          ek_wide_of(EK_SILENCE_DB));
}
