/* How diffuse a response is: in time, and between two ears. */
#pragma once

#include "dsp/analysis/octave.h"

/*
 * Abel and Huang's normalised echo density of the first channel, in a Hann window of 20 ms around
 * a frame: near 0 for single echoes, 1 for Gaussian noise. NaN past the end.
 */
double ek_echo_density(const struct ek_response *response, size_t frame);

/* How long after the onset the echo density first reaches 0.9. NaN if not within a second. */
double ek_mixing_time_s(const struct ek_response *response);

/* The highest correlation of two channels within 1 ms. NaN where one is silent. */
struct ek_iacc {
    double early; /* the first 80 ms */
    double late;  /* from there to one second */
    double whole;
};

/* Of the first two channels. False when out of memory. */
bool ek_iacc_measure(const struct ek_response *response, size_t band, struct ek_iacc *iacc);
