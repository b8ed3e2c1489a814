#pragma once

#include <alsa/asoundlib.h>

/*
 * Opens any capture PCM as non-blocking, prepared, mono and 32-bit, at a rate of its own. Several
 * channels are averaged. Returns 0 or negative errno.
 */
int capture_open(const char *name, snd_pcm_t **pcm, unsigned *rate);

#define CAPTURE_MAX_FRAMES 4096

/* As snd_pcm_readi, into floats. Reads no more than CAPTURE_MAX_FRAMES. */
snd_pcm_sframes_t capture_read(snd_pcm_t *pcm, float *samples, size_t frames);
