#include "dsp/dynamics/true_peak.h"
#include "dsp/filters/history.h"
#include "dsp/kernels/pairs.h"
#include "dsp/kernels/unroll.h"

/* The long filter makes so many vectors at a time. Taps a vector apart then share their loads. */
#define TOGETHER 3
#define BATCH_FRAMES ((size_t)TOGETHER * EK_WIDE)
#define MARGIN_FRAMES ((size_t)2 * EK_TRUE_PEAK_FINE_REACH)

/* Taps of 0 beyond a short reach, and the rest of the last batch, read past the block's end. */
_Static_assert(EK_TRUE_PEAK_MAX_REACH + BATCH_FRAMES <= EK_HISTORY_SLACK, "too little slack");

static inline void widen(const float *samples, ek_wide *highest, ek_wide *sharpest)
{
    const ek_wide x = ek_wide_load(samples);
    const ek_wide bend =
        ek_wide_fma(ek_wide_load(samples - 1), ek_wide_of(-2), ek_wide_load(samples - 2) + x);
    *highest = ek_wide_max(*highest, ek_wide_abs(x));
    *sharpest = ek_wide_max(*sharpest, ek_wide_abs(bend));
}

static float bound(const struct ek_true_peak *meter, const float *samples, size_t frames)
{
    const float *end = samples + frames;
    ek_wide highest[2] = {0};
    ek_wide sharpest[2] = {0};
    /* From both ends, so that neither maximum waits for the last. They may meet in one vector. */
    for (samples -= EK_TRUE_PEAK_SPAN; samples < end; samples += EK_WIDE) {
        end -= EK_WIDE;
        widen(samples, &highest[0], &sharpest[0]);
        widen(end, &highest[1], &sharpest[1]);
    }
    return meter->per_sample * ek_wide_largest(ek_wide_max(highest[0], highest[1])) +
           meter->per_bend * ek_wide_largest(ek_wide_max(sharpest[0], sharpest[1]));
}

/* halves[i] lies between whole[i] and whole[i + 1]. */
static inline void double_rate(const float *taps, const float *restrict whole,
                               float *restrict halves)
{
    ek_wide sums[2][TOGETHER] = {0};
#pragma GCC unroll 1
    for (size_t first = 0; first < EK_WIDE; first++) {
        const float *before = whole - first;
        const float *after = whole + first + 1;
#pragma GCC unroll 8
        for (size_t tap = 0; tap < EK_TRUE_PEAK_MAX_REACH; tap += EK_WIDE) {
            const ek_wide weight = ek_wide_of(taps[first + tap]);
            ek_wide *sum = sums[tap / EK_WIDE % 2];
            for (size_t v = 0; v < TOGETHER; v++) {
                const ek_wide pair = ek_wide_load(before + v * EK_WIDE - tap) +
                                     ek_wide_load(after + v * EK_WIDE + tap);
                sum[v] = ek_wide_fma(pair, weight, sum[v]);
            }
        }
    }
    for (size_t v = 0; v < TOGETHER; v++) {
        ek_wide_store(halves + v * EK_WIDE, sums[0][v] + sums[1][v]);
    }
}

#define FINE_PAIRS (EK_TRUE_PEAK_FINE_TAPS / 2)

/*
 * The middle phase is symmetric. The outer two mirror each other: they are the sum and the
 * difference of an even and an odd filter, and the larger of them is the sum of the two sizes.
 */
struct folded_taps {
    ek_wide middle[FINE_PAIRS];
    ek_wide even[FINE_PAIRS];
    ek_wide odd[FINE_PAIRS];
};

static inline struct folded_taps fold(const struct ek_true_peak *meter)
{
    struct folded_taps taps;
    for (size_t k = 0; k < FINE_PAIRS; k++) {
        taps.middle[k] = ek_wide_of(meter->fine_taps[1][k]);
        taps.even[k] = ek_wide_of((meter->fine_taps[0][k] + meter->fine_taps[2][k]) / 2);
        taps.odd[k] = ek_wide_of((meter->fine_taps[0][k] - meter->fine_taps[2][k]) / 2);
    }
    return taps;
}

/* Of the point before the middle of `around`, and the three that follow it. */
EK_INLINE ek_wide fine_peak(const struct folded_taps *taps, const ek_wide *around)
{
    const ek_wide *last = around + EK_TRUE_PEAK_FINE_TAPS - 1;
    ek_wide middle = taps->middle[0] * (*around + *last);
    ek_wide even = taps->even[0] * (*around + *last);
    ek_wide odd = taps->odd[0] * (*around - *last);
    for (size_t k = 1; k < FINE_PAIRS; k++) {
        middle = ek_wide_fma(taps->middle[k], around[k] + *(last - k), middle);
        even = ek_wide_fma(taps->even[k], around[k] + *(last - k), even);
        odd = ek_wide_fma(taps->odd[k], around[k] - *(last - k), odd);
    }
    return ek_wide_max(ek_wide_max(ek_wide_abs(around[FINE_PAIRS - 1]), ek_wide_abs(middle)),
                       ek_wide_abs(even) + ek_wide_abs(odd));
}

static void measure(const struct ek_true_peak *meter, const float *samples, size_t frames,
                    float *peaks)
{
    const float *whole = samples - meter->latency - EK_TRUE_PEAK_FINE_REACH;
    _Alignas(ek_wide) float halves[EK_BLOCK_FRAMES + MARGIN_FRAMES + BATCH_FRAMES];
    for (size_t i = 0; i < frames + MARGIN_FRAMES; i += BATCH_FRAMES) {
        double_rate(meter->half_taps, whole + i, halves + i);
    }
    const struct folded_taps taps = fold(meter);
    const size_t grain = meter->grain;
    for (size_t at = 0; at < frames; at += grain, peaks++) {
        ek_wide peak = ek_wide_of(*peaks);
        for (size_t i = at; i < at + grain; i += EK_WIDE) {
            ek_wide doubled[EK_TRUE_PEAK_FINE_TAPS + 1];
            for (size_t k = 0; k <= EK_TRUE_PEAK_FINE_TAPS; k++) {
                doubled[k] = ek_wide_load((k % 2 ? whole + 1 : halves) + i + k / 2);
            }
            peak = ek_wide_max(
                peak, ek_wide_max(fine_peak(&taps, doubled), fine_peak(&taps, doubled + 1)));
        }
        *peaks = ek_wide_largest(peak);
    }
}

EK_DEFINE_KERNELS(ek_true_peak_kernels) = {bound, measure};
