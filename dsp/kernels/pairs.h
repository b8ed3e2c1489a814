/* A wide vector seen as pairs of lanes, for two values that travel together. */
#pragma once

#include "dsp/kernels/shuffle.h"

/* Lane i changes places with lane i ^ distance. */
#if EK_WIDE == 8
#define EK_EXCHANGE(wide, distance)                                                                \
    EK_PICK(wide, wide, 0 ^ (distance), 1 ^ (distance), 2 ^ (distance), 3 ^ (distance),            \
            4 ^ (distance), 5 ^ (distance), 6 ^ (distance), 7 ^ (distance))
#else
#define EK_EXCHANGE(wide, distance)                                                                \
    EK_PICK(wide, wide, 0 ^ (distance), 1 ^ (distance), 2 ^ (distance), 3 ^ (distance))
#endif

static inline ek_wide ek_pairs_swap(ek_wide pairs)
{
    return EK_EXCHANGE(pairs, 1);
}

/* The first of each pair from one vector, and the second from the other. */
static inline ek_wide ek_pairs_merge(ek_wide firsts, ek_wide seconds)
{
    const ek_wide_mask odd = __builtin_convertvector(EK_WIDE_INDICES, ek_wide_mask) & 1;
    return ek_wide_select(odd == 0, firsts, seconds);
}

static inline ek_wide ek_pairs_of(float first, float second)
{
    return ek_pairs_merge(ek_wide_of(first), ek_wide_of(second));
}

/* The sum of all pairs, in every pair. */
static inline ek_wide ek_pairs_sum(ek_wide pairs)
{
    pairs += EK_EXCHANGE(pairs, 2);
#if EK_WIDE == 8
    pairs += EK_EXCHANGE(pairs, 4);
#endif
    return pairs;
}
