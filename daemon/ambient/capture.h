#pragma once

#include <alsa/asoundlib.h>

/*
 * Opens any capture PCM as non-blocking, prepared, mono and float, at a rate of its own. Several
 * channels are averaged. Returns 0 or negative errno.
 */
int capture_open(const char *name, snd_pcm_t **pcm, unsigned *rate);
