/* Moves values between the lanes of an ek_wide, which is one or two quartets of four lanes. */
#pragma once

#include "dsp/kernels/unroll.h"
#include "dsp/kernels/wide.h"

#define EK_QUARTETS (EK_WIDE / EK_LANES)

/* Some of the lanes of two vectors. GCC has Clang's name for this only from version 12. */
#ifdef __clang__
#define EK_PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define EK_PICK(a, b, ...) __builtin_shuffle(a, b, (ek_wide_mask){__VA_ARGS__})
#endif

#if EK_WIDE == 8

/* In each quartet, the lanes 0 to 3 are those of `a` and 4 to 7 those of `b`. */
#define EK_PICK_IN_QUARTETS(a, b, i, j, k, l)                                                      \
    EK_PICK(a, b, (i) + ((i)&4), (j) + ((j)&4), (k) + ((k)&4), (l) + ((l)&4), (i) + ((i)&4) + 4,   \
            (j) + ((j)&4) + 4, (k) + ((k)&4) + 4, (l) + ((l)&4) + 4)

EK_INLINE ek_wide ek_wide_join(const ek_vector quartets[EK_QUARTETS])
{
    return _mm256_set_m128(quartets[1], quartets[0]);
}

EK_INLINE ek_vector ek_wide_quartet(ek_wide wide, size_t quartet)
{
    return quartet == 0 ? _mm256_castps256_ps128(wide) : _mm256_extractf128_ps(wide, 1);
}

#else

#define EK_PICK_IN_QUARTETS EK_PICK

EK_INLINE ek_wide ek_wide_join(const ek_vector quartets[EK_QUARTETS])
{
    return quartets[0];
}

EK_INLINE ek_vector ek_wide_quartet(ek_wide wide, size_t quartet)
{
    (void)quartet;
    return wide;
}

#endif

/* SSE2 can take an operand straight from memory only if it is aligned. */
EK_INLINE ek_wide ek_wide_load_aligned(const float *from)
{
    return *(const ek_wide *)(const void *)from;
}

/*
 * The same pointer, but the compiler no longer knows how it came about. Otherwise it gives each
 * address that a loop derives from it a register of its own, and runs out of them.
 */
EK_INLINE float *ek_opaque(float *pointer)
{
    __asm__("" : "+r"(pointer));
    return pointer;
}

/* The quartets in the same place of four vectors are the rows of a matrix. */
EK_INLINE void ek_transpose_quartets(ek_wide v[EK_LANES])
{
    const ek_wide a = EK_PICK_IN_QUARTETS(v[0], v[1], 0, 4, 1, 5);
    const ek_wide b = EK_PICK_IN_QUARTETS(v[0], v[1], 2, 6, 3, 7);
    const ek_wide c = EK_PICK_IN_QUARTETS(v[2], v[3], 0, 4, 1, 5);
    const ek_wide d = EK_PICK_IN_QUARTETS(v[2], v[3], 2, 6, 3, 7);
    v[0] = EK_PICK_IN_QUARTETS(a, c, 0, 1, 4, 5);
    v[1] = EK_PICK_IN_QUARTETS(a, c, 2, 3, 6, 7);
    v[2] = EK_PICK_IN_QUARTETS(b, d, 0, 1, 4, 5);
    v[3] = EK_PICK_IN_QUARTETS(b, d, 2, 3, 6, 7);
}
