/*
 * The widest vector of this build: eight floats with AVX2, four elsewhere. See isa.h. In a kernel,
 * the grain is a multiple of EK_WIDE. No struct that both builds see may hold an ek_wide.
 *
 * The compiler fuses no multiplication by itself, lest a loop's body and its remainder round
 * differently and the output depend on the size of the blocks. Kernels call ek_wide_fma.
 */
#pragma once

#include "dsp/kernels/vector.h"

#define EK_MAX_WIDE 8

#if defined(EK_BUILDING_EXTRA_ISA) && defined(__AVX2__)
#include <immintrin.h>

#define EK_WIDE 8

typedef float ek_wide __attribute__((vector_size(EK_WIDE * sizeof(float))));
typedef int32_t ek_wide_mask __attribute__((vector_size(EK_WIDE * sizeof(int32_t))));

#define EK_WIDE_INDICES ((ek_wide){0, 1, 2, 3, 4, 5, 6, 7})

#define ek_wide_load _mm256_loadu_ps
#define ek_wide_store _mm256_storeu_ps
#define ek_wide_of _mm256_set1_ps
#define ek_wide_max _mm256_max_ps
#define ek_wide_min _mm256_min_ps
#define ek_wide_fma _mm256_fmadd_ps

static inline ek_wide ek_wide_abs(ek_wide wide)
{
    return (ek_wide)((ek_wide_mask)wide & INT32_MAX);
}

static inline ek_wide ek_wide_select(ek_wide_mask mask, ek_wide if_set, ek_wide if_clear)
{
    return _mm256_blendv_ps(if_clear, if_set, (ek_wide)mask);
}

static inline bool ek_wide_any(ek_wide_mask mask)
{
    return _mm256_movemask_ps((ek_wide)mask) != 0;
}

static inline float ek_wide_sum(ek_wide wide)
{
    return ek_vector_sum(_mm256_castps256_ps128(wide) + _mm256_extractf128_ps(wide, 1));
}

static inline float ek_wide_largest(ek_wide wide)
{
    return ek_vector_largest(
        ek_vector_max(_mm256_castps256_ps128(wide), _mm256_extractf128_ps(wide, 1)));
}

#else

#define EK_WIDE EK_LANES

typedef ek_vector ek_wide;
typedef ek_mask ek_wide_mask;

#define EK_WIDE_INDICES ((ek_wide){0, 1, 2, 3})

#define ek_wide_load ek_vector_load
#define ek_wide_store ek_vector_store
#define ek_wide_of ek_vector_of
#define ek_wide_max ek_vector_max
#define ek_wide_min ek_vector_min
#define ek_wide_fma ek_vector_fma
#define ek_wide_abs ek_vector_abs
#define ek_wide_select ek_vector_select
#define ek_wide_any ek_vector_any
#define ek_wide_sum ek_vector_sum
#define ek_wide_largest ek_vector_largest

#endif
