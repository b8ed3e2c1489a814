/* Sorts ticks into programme, which the law learns from, and everything it must not learn from. */
#pragma once

#include <stdbool.h>

/* Nothing quieter is programme: it leaves room for hiss at -60 dBFS, which reads -54 LUFS. */
#define EK_PROGRAMME_FLOOR_LUFS (-52.0F)

/* One tick of programme. */
struct ek_sound {
    float power;
    bool after_silence; /* digital silence lies between it and the programme before */
};

/* All zero at the start. Times are in ticks. */
struct ek_sieve {
    float recent_power[2]; /* newest first */
    unsigned run;          /* above the gate without a break */
    unsigned gap;          /* below it without a break */
    unsigned murmur;       /* above the floor, since the source was last heard at its own level */
    unsigned background;   /* neither silence nor programme, since the last programme */
    unsigned silence;      /* since the last programme */
    bool open;             /* what passes the gate now belongs to a lasting sound */
};

/*
 * Takes a tick, and judges the one before it: only its successor can tell a click from an onset.
 * True if that was programme. `source_lufs` is what a pause is measured from.
 */
bool ek_sieve_pass(struct ek_sieve *sieve, float power, float source_lufs, struct ek_sound *sound);

/* The next programme will count as coming after silence. */
void ek_sieve_note_silence(struct ek_sieve *sieve);
