/*
 * Finds the peaks between samples, at eight times the rate and in two steps: a long filter doubles
 * the rate, and a short one fills in the rest. Both are skipped where they cannot find anything.
 */
#pragma once

#include "dsp/kernels/isa.h"

/* The long filter reaches this many samples each way, if the latency allows. */
#define EK_TRUE_PEAK_MAX_REACH 32
#define EK_TRUE_PEAK_FINE_TAPS 8
#define EK_TRUE_PEAK_FINE_PHASES 3

/* The short filter reaches this many samples of the original rate each way. */
#define EK_TRUE_PEAK_FINE_REACH (EK_TRUE_PEAK_FINE_TAPS / 4)

/* The most frames before a block that bear on its peaks, as whole vectors. */
#define EK_TRUE_PEAK_SPAN (2 * EK_TRUE_PEAK_MAX_REACH + 8)

/* How many frames before a block are read. */
#define EK_TRUE_PEAK_HISTORY (EK_TRUE_PEAK_SPAN + 2)

struct ek_true_peak {
    const struct ek_true_peak_kernels *kernels;
    size_t channels;
    size_t grain;
    size_t reach;
    size_t latency;
    float half_taps[EK_TRUE_PEAK_MAX_REACH]; /* from the middle outwards; 0 beyond the reach */
    float fine_taps[EK_TRUE_PEAK_FINE_PHASES][EK_TRUE_PEAK_FINE_TAPS];
    /* No peak exceeds these multiples of the highest sample and the sharpest bend, added up. */
    float per_sample;
    float per_bend;
};

/* Both take one channel of a block, as ek_true_peak_measure does. */
struct ek_true_peak_kernels {
    /* A value that none of its peaks exceeds. */
    float (*bound)(const struct ek_true_peak *meter, const float *samples, size_t frames);
    /* Raises each grain's entry to its peak. */
    void (*measure)(const struct ek_true_peak *meter, const float *samples, size_t frames,
                    float *peaks);
};

EK_DECLARE_KERNELS(ek_true_peak_kernels);

/* All real-time safe. The latency that results is at most `max_latency` frames. */
void ek_true_peak_init(struct ek_true_peak *meter, const struct ek_format *format,
                       size_t max_latency);

/*
 * Writes the highest peak of any channel for each grain, `latency` frames late. A peak below
 * `floor` may read lower than it is; false means that all are below it, and that nothing is
 * written. The block lies in an ek_history that keeps EK_TRUE_PEAK_HISTORY frames.
 */
bool ek_true_peak_measure(const struct ek_true_peak *meter, const struct ek_block *block,
                          float floor, float peaks[EK_BLOCK_GRAINS]);
