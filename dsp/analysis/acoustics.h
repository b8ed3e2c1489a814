/* Decay times and clarity after ISO 3382. */
#pragma once

#include "dsp/analysis/decay_curve.h"
#include "dsp/analysis/octave.h"

/* The range that each decay time needs: its lower end must lie 10 dB above the noise. */
#define EK_EDT_RANGE_DB 20.0
#define EK_T20_RANGE_DB 35.0
#define EK_T30_RANGE_DB 45.0

/* A figure that the response does not allow is not finite. */
struct ek_acoustics {
    double t20_s;
    double t30_s;
    double edt_s;
    double c50_db;
    double c80_db;
    double range_db; /* how far the sound decays before noise or the response's end hides it */
};

/* The curve that a band's figures are read from. False when out of memory; free it either way. */
bool ek_acoustics_decay(const struct ek_response *response, size_t band,
                        struct ek_decay_curve *curve);

/* Every band, for the energy of all channels together. False when out of memory. */
bool ek_acoustics_measure(const struct ek_response *response, struct ek_acoustics bands[EK_BANDS]);
