#include "dsp/dynamics/detector.h"
#include "dsp/kernels/pairs.h"
#include "dsp/kernels/unroll.h"

EK_INLINE void peaks_of(size_t grain, size_t channels, const struct ek_block *block,
                        float *restrict squares)
{
    for (size_t at = 0; at < block->frames; at += grain) {
        ek_wide peak = {0};
        for (size_t c = 0; c < channels; c++) {
            for (size_t i = 0; i < grain; i += EK_WIDE) {
                peak = ek_wide_max(peak, ek_wide_abs(ek_wide_load(block->channel[c] + at + i)));
            }
        }
        *squares++ = ek_wide_largest(peak * peak);
    }
}

static void peaks(const struct ek_planes *planes, const struct ek_block *block, float *squares)
{
    if (planes->channels == 2) {
        EK_WITH_GRAIN(peaks_of, planes->grain, 2, block, squares);
    } else {
        EK_WITH_GRAIN(peaks_of, planes->grain, planes->channels, block, squares);
    }
}

EK_INLINE ek_wide squares_of(size_t grain, const float *samples)
{
    ek_wide sum = ek_wide_load(samples) * ek_wide_load(samples);
    for (size_t i = EK_WIDE; i < grain; i += EK_WIDE) {
        sum = ek_wide_fma(ek_wide_load(samples + i), ek_wide_load(samples + i), sum);
    }
    return sum;
}

static inline void note_highest(float *highest, ek_wide pair, bool first)
{
    const float higher = ek_wide_max(pair, ek_pairs_swap(pair))[0];
    *highest = first ? higher : ek_max(*highest, higher);
}

/* Two channels share the sums across lanes, and the wait for the last grain's power. */
EK_INLINE void powers_of_pair(size_t grain, bool first, const float *left, const float *right,
                              size_t frames, float averaging, float *power, float *averaged,
                              float *unaveraged)
{
    const ek_wide kept = ek_wide_of(1 - averaging);
    const ek_wide taken = 1 - kept;
    ek_wide pair = ek_pairs_of(power[0], power[1]);
    for (size_t at = 0; at < frames; at += grain) {
        const ek_wide a = squares_of(grain, left + at);
        const ek_wide b = squares_of(grain, right + at);
        const ek_wide sums =
            ek_pairs_sum(ek_pairs_merge(a, b) + ek_pairs_swap(ek_pairs_merge(b, a)));
        const ek_wide now = sums * (2 / (float)grain);
        pair = ek_wide_fma(pair, kept, now * taken);
        note_highest(averaged++, pair, first);
        note_highest(unaveraged++, now, first);
    }
    power[0] = pair[0];
    power[1] = pair[1];
}

static void powers(const struct ek_planes *planes, const struct ek_block *block, float averaging,
                   float power[EK_MAX_CHANNELS], float *averaged, float *unaveraged)
{
    for (size_t c = 0; c < planes->channels; c += 2) {
        /* A channel that is left over pairs with itself. */
        const size_t partner = c + 1 < planes->channels ? c + 1 : c;
        const float *right = block->channel[partner];
        power[c + 1] = power[partner];
        EK_WITH_GRAIN(powers_of_pair, planes->grain, c == 0, block->channel[c], right,
                      block->frames, averaging, power + c, averaged, unaveraged);
    }
}

EK_DEFINE_KERNELS(ek_detector_kernels) = {peaks, powers};
