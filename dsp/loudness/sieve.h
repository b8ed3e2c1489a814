/* Sorts ticks into programme, which the law learns from, and everything it must not learn from. */
#pragma once

#include <stdbool.h>

/* Nothing quieter is programme: it leaves room for hiss at -60 dBFS, which reads -54 LUFS. */
#define EK_PROGRAMME_FLOOR_LUFS (-52.0F)

/* A bang touches this many ticks at most. */
#define EK_BANG_TICKS 2

/* One tick of programme. */
struct ek_sound {
    float power; /* held down, in case it is a bang */
    float full_power;
    bool after_silence; /* digital silence lies between it and the programme before */
    unsigned gap_ticks; /* that were left out just before it */
};

/* All zero at the start. Times are in ticks. */
struct ek_sieve {
    float recent_power[EK_BANG_TICKS]; /* newest first */
    unsigned run;                      /* above the gate without a break */
    unsigned gap;                      /* below it, since the last sound that lasted */
    unsigned murmur;     /* above the floor, since the source was last heard at its own level */
    unsigned background; /* neither silence nor programme, since the last programme */
    unsigned silence;    /* since the last programme */
    bool open;           /* what passes the gate now belongs to a lasting sound */
};

/* True if the tick is programme. `source_lufs` is what a pause or a bang is measured from. */
bool ek_sieve_pass(struct ek_sieve *sieve, float power, float source_lufs, struct ek_sound *sound);

/* Whether the next programme will count as coming after silence, and a way to make it so. */
bool ek_sieve_heard_silence(const struct ek_sieve *sieve);
void ek_sieve_note_silence(struct ek_sieve *sieve);
