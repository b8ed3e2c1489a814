/*
 * Finds the peaks between samples, at eight times the rate and in two steps: a long filter doubles
 * the rate, and a short one fills in the rest. Either is skipped where it cannot find anything.
 */
#pragma once

#include "dsp/format.h"

/* The long filter reaches this many samples each way, if the latency allows. */
#define EK_TRUE_PEAK_MAX_REACH 32
#define EK_TRUE_PEAK_FINE_TAPS 8
#define EK_TRUE_PEAK_FINE_PHASES 3
#define EK_TRUE_PEAK_HISTORY (2 * EK_TRUE_PEAK_MAX_REACH + EK_TRUE_PEAK_FINE_TAPS / 2)

struct ek_true_peak {
    size_t channels;
    size_t grain;
    size_t reach;
    size_t latency;
    float half_taps[EK_TRUE_PEAK_MAX_REACH];
    float fine_taps[EK_TRUE_PEAK_FINE_PHASES][EK_TRUE_PEAK_FINE_TAPS];
    float half_bound; /* the most that each filter can amplify */
    float fine_bound;
    float line[EK_MAX_CHANNELS][EK_TRUE_PEAK_HISTORY + EK_BLOCK_FRAMES];
};

/* All real-time safe. The latency that results is at most `max_latency` frames. */
void ek_true_peak_init(struct ek_true_peak *meter, const struct ek_format *format,
                       size_t max_latency);
void ek_true_peak_reset(struct ek_true_peak *meter);

/*
 * Writes the highest peak of any channel for each grain, `latency` frames late. A peak below
 * `floor` may read lower than it is.
 */
void ek_true_peak_measure(struct ek_true_peak *meter, const struct ek_block *block, float floor,
                          float peaks[EK_BLOCK_GRAINS]);
