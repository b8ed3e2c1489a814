#include "dsp/correction/products.h"

#include "dsp/correction/plan.h"
#include "dsp/format.h"

/* The loops are plain C in a form that vectorises, and are compiled into each variant. */
#define LOOP static inline __attribute__((always_inline))

/* So many sums go on at once that none waits for its last addition. */
#define RUN_FRAMES 32

LOOP void add_spectra(struct ek_bins *restrict sum, const struct ek_bins *restrict a,
                      const struct ek_bins *restrict b, size_t width)
{
    for (size_t i = 0; i < width; i++) {
#pragma GCC unroll 1
        for (size_t k = 0; k < EK_BINS; k++) {
            const float real = a[i].real[k] * b[i].real[k] - a[i].imaginary[k] * b[i].imaginary[k];
            const float imaginary =
                a[i].real[k] * b[i].imaginary[k] + a[i].imaginary[k] * b[i].real[k];
            sum[i].real[k] += real;
            sum[i].imaginary[k] += imaginary;
        }
    }
}

/* Each frame is summed in the same order whatever the length of the run. */
LOOP void add_run(float *restrict output, const float *restrict input, const float *restrict taps,
                  size_t frames)
{
    float sum[RUN_FRAMES] = {0};
    for (size_t tap = 0; tap < EK_TICK_FRAMES; tap++) {
        const float *delayed = input - tap;
        for (size_t i = 0; i < frames; i++) {
            sum[i] += taps[tap] * delayed[i];
        }
    }
    for (size_t i = 0; i < frames; i++) {
        output[i] += sum[i];
    }
}

LOOP void add_head(float *output, const float *input, const float *taps, size_t frames)
{
    size_t i = 0;
    for (; i + RUN_FRAMES <= frames; i += RUN_FRAMES) {
        add_run(output + i, input + i, taps, RUN_FRAMES);
    }
    for (; i + RUN_FRAMES / 2 <= frames; i += RUN_FRAMES / 2) {
        add_run(output + i, input + i, taps, RUN_FRAMES / 2);
    }
    for (; i < frames; i += EK_MIN_GRAIN_FRAMES) {
        add_run(output + i, input + i, taps, EK_MIN_GRAIN_FRAMES);
    }
}

#ifdef __x86_64__
__attribute__((target("avx"))) static void
add_spectra_avx(struct ek_bins *sum, const struct ek_bins *a, const struct ek_bins *b, size_t width)
{
    add_spectra(sum, a, b, width);
}

__attribute__((target("avx"))) static void add_head_avx(float *output, const float *input,
                                                        const float *taps, size_t frames)
{
    add_head(output, input, taps, frames);
}
#endif

const struct ek_products *ek_products(void)
{
#ifdef __x86_64__
    static const struct ek_products avx = {add_spectra_avx, add_head_avx};
    if (__builtin_cpu_supports("avx")) {
        return &avx;
    }
#endif
    return &ek_plain_products;
}

const struct ek_products ek_plain_products = {add_spectra, add_head};
