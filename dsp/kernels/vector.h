/* Four floats at a time, in the compiler's vector types: SSE2 on x86, NEON on ARM. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "dsp/units.h"

#if defined(__FMA__)
#include <immintrin.h>
#elif defined(__SSE2__)
#include <emmintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define EK_LANES 4

typedef float ek_vector __attribute__((vector_size(EK_LANES * sizeof(float))));
typedef int32_t ek_mask __attribute__((vector_size(EK_LANES * sizeof(int32_t))));

/* Loads and stores take any alignment. */
static inline ek_vector ek_vector_load(const float *from)
{
    ek_vector vector;
    memcpy(&vector, from, sizeof vector);
    return vector;
}

static inline void ek_vector_store(float *to, ek_vector vector)
{
    memcpy(to, &vector, sizeof vector);
}

static inline ek_vector ek_vector_of(float value)
{
    return (ek_vector){value, value, value, value};
}

static inline ek_vector ek_vector_abs(ek_vector vector)
{
    return (ek_vector)((ek_mask)vector & INT32_MAX);
}

static inline ek_vector ek_vector_select(ek_mask mask, ek_vector if_set, ek_vector if_clear)
{
    return (ek_vector)((mask & (ek_mask)if_set) | (~mask & (ek_mask)if_clear));
}

/* If either is NaN, these two give `b`. */
static inline ek_vector ek_vector_max(ek_vector a, ek_vector b)
{
#ifdef __SSE2__
    return _mm_max_ps(a, b);
#else
    return ek_vector_select(a > b, a, b);
#endif
}

static inline ek_vector ek_vector_min(ek_vector a, ek_vector b)
{
#ifdef __SSE2__
    return _mm_min_ps(a, b);
#else
    return ek_vector_select(a < b, a, b);
#endif
}

/* a * b + c, rounded once where this build has the instruction. */
static inline ek_vector ek_vector_fma(ek_vector a, ek_vector b, ek_vector c)
{
#if defined(__FMA__)
    return _mm_fmadd_ps(a, b, c);
#elif defined(__aarch64__)
    return vfmaq_f32(c, a, b);
#else
    return a * b + c;
#endif
}

static inline bool ek_vector_any(ek_mask mask)
{
#ifdef __SSE2__
    return _mm_movemask_ps((ek_vector)mask) != 0;
#else
    return ((mask[0] | mask[1]) | (mask[2] | mask[3])) != 0;
#endif
}

static inline float ek_vector_sum(ek_vector vector)
{
    return (vector[0] + vector[1]) + (vector[2] + vector[3]);
}

static inline float ek_vector_largest(ek_vector vector)
{
    vector = ek_vector_max(vector, (ek_vector){vector[2], vector[3], vector[0], vector[1]});
    return ek_vector_max(vector, (ek_vector){vector[1], vector[0], vector[3], vector[2]})[0];
}
