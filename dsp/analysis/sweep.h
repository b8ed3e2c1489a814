/* Measures an impulse response with an exponential sine sweep. */
#pragma once

#include "dsp/analysis/wave.h"

/* What a response keeps ahead of its onset, for the slow rise of a woofer. */
#define EK_SWEEP_LEAD_S 0.005

/*
 * A sweep that takes `seconds` from 5 Hz to 22 kHz, at full level from 10 Hz to 21 kHz. It is the
 * same sound at every rate, but ends early where the rate is too low. False when out of memory.
 */
bool ek_sweep_make(struct ek_response *sweep, uint32_t rate, double seconds, double level_db);

/* How a recording turned out. */
struct ek_sweep_findings {
    double start_s;       /* where in it the sweep starts; negative if before its beginning */
    double after_s;       /* how long it goes on after the sweep; negative if it is cut short */
    double prominence_db; /* of the response's peak over what comes before; noise gives under 20 */
    double distortion_db; /* the strongest harmonic against that peak; -inf if none is seen */
};

/*
 * The response that turns a mono sweep into a recording of the same rate, in which it may start
 * anywhere. At most `longest_s` long, with the delay removed. False when out of memory.
 */
bool ek_sweep_deconvolve(const struct ek_response *sweep, const struct ek_response *recording,
                         double longest_s, struct ek_response *response,
                         struct ek_sweep_findings *findings);
