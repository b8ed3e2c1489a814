/* The last few seconds of programme, with the pauses cut out. */
#pragma once

#include <stddef.h>

#include "dsp/loudness/sieve.h"

#define EK_HISTORY_TICKS 64

struct ek_moment {
    float power;
    float full_power;
    float texture;     /* how far it jumped from the tick before: high in speech, low in a drone */
    float before_lufs; /* the half second that led up to it */
    unsigned gap_ticks;
    bool after_silence;
};

/* All zero at the start. */
struct ek_history {
    struct ek_moment moment[EK_HISTORY_TICKS]; /* newest first */
    size_t ticks;
};

void ek_history_add(struct ek_history *history, const struct ek_sound *sound);

/* What a mean texture stands for: from 0 for a tone to 1 for nearly all music and speech. */
float ek_history_liveliness(float texture);

/* The mean power of `ticks` moments, from the one that is `newest` ticks old backwards. */
float ek_history_power(const struct ek_history *history, size_t newest, size_t ticks);
