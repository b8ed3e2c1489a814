/*
 * The loudness control law: a pure function from 100 ms energies to the make-up gain. The daemon
 * runs it on libebur128's measurements, and each stream runs it on its own.
 */
#pragma once

#include <stdbool.h>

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

/* Plain data: copy it freely. Only the functions below look inside. */
struct ek_law {
    struct ek_law_memory memory;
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
