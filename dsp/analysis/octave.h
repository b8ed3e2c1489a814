/* Octave bands: Butterworth band-passes of order six, the usual shape for IEC 61260. */
#pragma once

#include "dsp/analysis/wave.h"

/* Octaves are counted from 63 Hz up. The one after them stands for the whole spectrum. */
#define EK_OCTAVES 8
#define EK_BROADBAND EK_OCTAVES
#define EK_BANDS (EK_OCTAVES + 1)

enum {
    EK_OCTAVE_125 = 1,
    EK_OCTAVE_250,
    EK_OCTAVE_500,
    EK_OCTAVE_1000,
    EK_OCTAVE_2000,
    EK_OCTAVE_4000,
    EK_OCTAVE_8000,
};

/* The centre frequency, by which the octave is known once rounded. */
double ek_octave_hz(size_t octave);

/* Whether the band lies wholly below half the rate. */
bool ek_octave_fits(size_t band, uint32_t rate);

/* How late the filter passes the middle of its band. */
double ek_octave_delay_s(size_t band);

/* A filtered copy, for the caller to free. False when out of memory. */
bool ek_octave_filter(const struct ek_response *wave, size_t band, struct ek_response *filtered);
