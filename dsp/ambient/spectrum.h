/* Short-time power spectra on one grid of times and frequencies, whatever the sample rate. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A spectrum comes every hop and spans two. Every usual rate has a whole number of frames in it. */
#define EK_SPECTRUM_HOP_MS 80
#define EK_SPECTRUM_BIN_HZ (500.0F / EK_SPECTRUM_HOP_MS)

/* 100 Hz to 4 kHz: what masks speech and music, and what every microphone can deliver. */
#define EK_SPECTRUM_FIRST_BIN 16
#define EK_SPECTRUM_BINS 624

/* Summed over the channels. The bins add up to the mean square of what lies in their range. */
struct ek_spectrum {
    float power[EK_SPECTRUM_BINS];
};

/* NULL when out of memory. */
struct ek_analyser *ek_analyser_new(uint32_t rate, size_t channels);
void ek_analyser_free(struct ek_analyser *analyser);

/* How many more frames complete the next spectrum. */
size_t ek_analyser_wanted(const struct ek_analyser *analyser);

/* Takes at most the frames wanted. True if they completed a spectrum, and it has been written. */
bool ek_analyser_add(struct ek_analyser *analyser, const float *interleaved, size_t frames,
                     float gain, struct ek_spectrum *spectrum);
