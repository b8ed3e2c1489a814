/* A graphic equalizer's drawn curve, made of bands: minimum phase, and so without latency. */
#pragma once

#include "dsp/correction/design.h"

struct ek_curve_point {
    float frequency_hz;
    float gain_db;
};

/* Where the fit for 48 kHz is furthest from the curve. */
struct ek_curve_miss {
    float frequency_hz;
    float error_db;
};

/*
 * Fits the curve's `band_count` bands, at least EK_CURVE_MIN_BANDS, to points in rising order of
 * frequency. Straight lines over a logarithmic axis join them, and level ones continue from the
 * ends. Takes milliseconds. Returns 0 or -ENOMEM.
 */
int ek_curve_fit(struct ek_equalizer_curve *curve, const struct ek_curve_point *points,
                 size_t count, struct ek_curve_miss *miss);

/* Real-time safe from here on. Which of a curve's fits serves a stream of this rate. */
size_t ek_curve_fit_for(uint32_t rate);

/* One of the `count` bands of a fit: a low shelf, peaks at equal musical steps, a high shelf. */
struct ek_band ek_curve_band(size_t fit, size_t index, size_t count, float gain_db);
