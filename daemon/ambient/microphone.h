/*
 * Reads a capture PCM in a thread of its own, because any call into an ALSA plugin may block. The
 * audio stays in that thread: only power spectra leave it.
 */
#pragma once

#include "dsp/ambient/spectrum.h"

/* A microphone that delivers nothing for this long is lost. */
#define MICROPHONE_SILENT_MS 2000

struct microphone_news {
    int error;      /* negative errno; the thread tries again by itself, and the rest is void */
    bool after_gap; /* audio is missing before this spectrum */
    struct ek_spectrum spectrum;
};

/*
 * Returns a socket that delivers one `struct microphone_news` in each packet, or negative errno:
 * -ENOSYS in a build without ALSA. Closing the socket closes the PCM and ends the thread.
 */
int microphone_open(const char *pcm_name);
