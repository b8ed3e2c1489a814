/* Frequency responses in dB, on a grid of 48 points to the octave from 10 Hz to 20 kHz. */
#pragma once

#include "dsp/analysis/wave.h"

#define EK_GRID_PER_OCTAVE 48
#define EK_GRID_POINTS (11 * EK_GRID_PER_OCTAVE + 1)

struct ek_magnitude {
    double db[EK_GRID_POINTS];
};

/* A stretch of the grid, up to but without `end`. */
struct ek_grid_span {
    size_t first;
    size_t end;
};

double ek_grid_hz(size_t point);

/* The points from one frequency to another, as far as the grid has them. */
struct ek_grid_span ek_grid_span(double from_hz, double to_hz);

/*
 * Of the first channel. Its power is averaged over a twelfth of an octave in the bass, where a
 * room's modes are the same for every listener, and over a third from 1.2 kHz up, where they are
 * not. False when out of memory.
 */
bool ek_magnitude_measure(const struct ek_response *response, struct ek_magnitude *magnitude);

/* These need a span that is not empty. The level that this share of it stays below: */
double ek_magnitude_quantile(const struct ek_magnitude *magnitude, struct ek_grid_span span,
                             double share);
double ek_magnitude_mean(const struct ek_magnitude *magnitude, struct ek_grid_span span);

/* The RMS distance from the mean. */
double ek_magnitude_deviation(const struct ek_magnitude *magnitude, struct ek_grid_span span);
