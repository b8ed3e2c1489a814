/* Finds the few peak filters that come nearest to a wanted gain without passing a ceiling. */
#pragma once

#include "dsp/analysis/magnitude.h"
#include "dsp/correction/design.h"

struct ek_peaks_goal {
    struct ek_grid_span span; /* where filters may lie */
    struct ek_magnitude wanted;
    struct ek_magnitude ceiling; /* nowhere below 0 dB */
    double weight[EK_GRID_POINTS];
    size_t most_filters;
};

/* By rising frequency, and rounded as a filter file holds them. */
struct ek_peaks {
    size_t count;
    struct ek_band band[EK_EQUALIZER_MAX_BANDS];
    struct ek_magnitude gain; /* of all together, at 48 kHz */
};

/* False when out of memory. */
bool ek_peaks_fit(const struct ek_peaks_goal *goal, struct ek_peaks *peaks);
