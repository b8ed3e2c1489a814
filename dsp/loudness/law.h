/*
 * The loudness control law: a pure function from 100 ms energies to the make-up gain. The daemon
 * runs it on libebur128's measurements, and each stream runs it on its own.
 */
#pragma once

#include <stdbool.h>

#include "dsp/loudness/source.h"
#include "dsp/loudness/trim.h"

struct ek_law_params {
    float target_lufs;
    float max_boost_db;
    float max_cut_db; /* positive */
    float speed;      /* 1 is normal; 2 follows the programme twice as fast */
};

/* One tick. Powers are K-weighted mean squares, summed over the channels with their weights. */
struct ek_law_reading {
    float input_power;
    float output_power; /* after dynamics and reverb, before volume and limiter */
    float applied_db;   /* what make-up gain and guard did to this tick's power */
};

/* What is worth keeping about a source: the daemon stores it for each application. */
struct ek_law_memory {
    float loudness_lufs; /* of the input */
    float trim_db;       /* makes up for what the later stages add or take */
    float heard_s;       /* how much programme the estimate rests on; 0 for none */
};

#define EK_LAW_TRAIL_TICKS 22

/* Plain data: copy it freely. Only the functions below look inside. */
struct ek_law {
    struct ek_sieve sieve;
    struct ek_history history;
    struct ek_source source;
    struct ek_trim trim;
    float followed_lufs; /* what the gain rests on: it trails the source's loudness */
    float trail_lufs[EK_LAW_TRAIL_TICKS]; /* its recent values, newest first */
    bool beyond_doubt;  /* the source began after silence, so its first rise needs no undoing */
    bool informed;      /* enough was heard, now or before, to set a gain */
    unsigned probation; /* ticks of programme to go until the stream is more than a prompt */
};

/* All of these are real-time safe, and take any float without losing their way. */
void ek_law_init(struct ek_law *law);

/* Starts on a source that was heard before: probably the same again, but maybe not. */
void ek_law_recall(struct ek_law *law, const struct ek_law_memory *memory);

/* Takes over from another law in mid-programme, with the trust that one had earned. */
void ek_law_resume(struct ek_law *law, const struct ek_law_memory *memory);

struct ek_law_memory ek_law_remember(const struct ek_law *law);

void ek_law_step(struct ek_law *law, const struct ek_law_params *params,
                 const struct ek_law_reading *reading);

/* The make-up gain. It follows a new target or bound at once; the leveller smooths that. */
float ek_law_gain_db(const struct ek_law *law, const struct ek_law_params *params);

/* How loud the levelled signal may get before the guard takes it for a new, louder source. */
float ek_law_ceiling_lufs(const struct ek_law *law, const struct ek_law_params *params);

/* True while only background has played for so long that the boost is being taken back. */
bool ek_law_is_idle(const struct ek_law *law);
