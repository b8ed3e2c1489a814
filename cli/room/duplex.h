/* Plays on one ALSA PCM while it records from another. Functions return an exit status. */
#pragma once

#include "dsp/analysis/wave.h"

struct duplex {
    const char *playback; /* NULL for the default device, behind Evenkeel if that is enabled */
    const char *capture;
    bool through_evenkeel; /* otherwise a PCM that Evenkeel processes is refused */
    unsigned channels;     /* the least to open for playback */
    unsigned speakers;     /* a bit for each channel that plays */
};

/*
 * Plays a mono sound, and fills a wave of the same rate from about the same moment on. How much
 * later the sound arrives is not known.
 */
int duplex_run(const struct duplex *duplex, const struct ek_response *sound,
               struct ek_response *recording);
