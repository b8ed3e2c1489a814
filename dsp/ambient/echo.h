/*
 * What one stream should sound like at the microphone: its recent spectra, and the share of each
 * that arrives now. The shares are learnt, and cover buffers, clock drift and reverberation alike.
 */
#pragma once

#include "dsp/ambient/spectrum.h"
#include "dsp/format.h"

/* 3.2 s: the player's buffer, the wait for late ticks and the room's decay. */
#define EK_ECHO_LAGS 40

struct ek_echo {
    struct ek_echo *next;
    const void *stream; /* NULL once it has closed, while its sound dies away */
    struct ek_analyser *analyser;
    size_t channels;

    /* Both count hops. `now` follows the microphone's clock, but is never behind `written`. */
    size_t now;
    size_t written;
    size_t early_hops;   /* by which the stream has pushed `now` on since the last hop */
    float usual_arrears; /* the most that `written` has lately been behind */
    struct ek_spectrum played[EK_ECHO_LAGS];
    float share[EK_ECHO_LAGS];
};

/* NULL when out of memory. */
struct ek_echo *ek_echo_new(const void *stream, const struct ek_format *format);
void ek_echo_free(struct ek_echo *echo);

void ek_echo_play(struct ek_echo *echo, const float *interleaved, size_t frames, float gain);

/* A hop has passed at the microphone. */
void ek_echo_advance(struct ek_echo *echo);

/* Whether all that the stream has played is too old to be heard. */
bool ek_echo_is_over(const struct ek_echo *echo);

void ek_echo_add_to(const struct ek_echo *echo, struct ek_spectrum *sum);

/*
 * Raises the shares of spectra that resemble `pull` more than `push`, and lowers the others.
 * Returns the sum of the shares.
 */
float ek_echo_learn(struct ek_echo *echo, const struct ek_spectrum *pull,
                    const struct ek_spectrum *push);

/* Divides the shares by `unit`, and keeps each above `least` of their sum. */
void ek_echo_rescale(struct ek_echo *echo, float unit, float least);
