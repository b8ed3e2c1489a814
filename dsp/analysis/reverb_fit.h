/* Finds the reverb settings that come nearest to a response. */
#pragma once

#include "dsp/analysis/acoustics.h"
#include "dsp/room/reverb.h"

/* The reverb has no say in the lowest octave but through the next. */
#define EK_FIT_FIRST_OCTAVE EK_OCTAVE_125

struct ek_reverb_fit {
    struct ek_reverb_params params;
    /* T30, or T20 where the response's range allows no more; NaN where it allows neither. */
    double wanted_s[EK_OCTAVES];
    double reached_s[EK_OCTAVES]; /* the same figure, measured on the reverb */
};

/*
 * Uses the first two channels. Returns 0, -ENOMEM, or -ERANGE if no octave from 500 Hz to 2 kHz
 * has a decay time.
 */
int ek_reverb_fit(const struct ek_response *response, struct ek_reverb_fit *fit);
