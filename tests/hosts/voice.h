/* A PCM that plays a stereo tone of 997 Hz, as tests/integration/fault_rig.py expects. */
#pragma once

#include <alsa/asoundlib.h>
#include <stdbool.h>

#define VOICE_RATE 16000

#define require(condition) require_at(condition, #condition, __LINE__)
void require_at(bool condition, const char *text, int line);

struct voice {
    snd_pcm_t *pcm;
    double dbfs;
    size_t frames;
};

/* Returns 0, or alsa-lib's error with nothing left open. */
int voice_open(struct voice *voice, const char *name);
void voice_play(struct voice *voice, double seconds);

/* Plays to the end first. */
void voice_close(struct voice *voice);
