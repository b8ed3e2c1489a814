/* Adds a room: early reflections and a diffuse tail on top of the untouched dry sound. */
#pragma once

#include "dsp/format.h"
#include "dsp/points.h"

#define EK_REVERB_MAX_SIZE_M 30.0F
#define EK_REVERB_MAX_PREDELAY_MS 100.0F
#define EK_REVERB_MIN_TAP_MS 0.1F
#define EK_REVERB_MAX_TAP_MS 100.0F
#define EK_REVERB_MIN_TAP_DB (-60.0F)

enum ek_reverb_model {
    EK_REVERB_ROOM,
    EK_REVERB_PLATE,
    EK_REVERB_NESTED,
    EK_REVERB_CLASSIC,
    EK_REVERB_MODEL_COUNT,
};

/* In the order of the enum, then NULL. */
extern const char *const ek_reverb_model_names[];

struct ek_reverb_params {
    bool enabled;
    enum ek_reverb_model model;
    float level_db;    /* wet energy relative to dry: -60 to 6 */
    float decay_s;     /* RT60 from 500 Hz to 2 kHz: 0.1 to 10 */
    float low_decay;   /* RT60 of the bass as a multiple of decay_s: 0.25 to 4 */
    float high_decay;  /* RT60 of the treble as a multiple of decay_s: 0.1 to 2 */
    float size_m;      /* the room's length: 2 to 30 */
    float predelay_ms; /* 0 to 100 */
    float early;       /* the early reflections' share of the wet energy: 0 to 1 */
    float width;       /* 0 puts the same reverb on every channel, 1 an unrelated one on each */
    float low_crossover_hz;  /* where the bass ends: 100 to 1000, or 0 for 250 */
    float high_crossover_hz; /* where the treble begins: 1200 to 8000, or 0 for 4100 */
    /*
     * If any, the early reflections in place of the image model's: ms after the pre-delay, 0.1 to
     * 100, against dB relative to each other, -60 to 0.
     */
    struct ek_points taps;
};

/* The settings as the reverb takes them: each at the nearest value in its range. */
struct ek_reverb_params ek_reverb_within_range(struct ek_reverb_params params);

struct ek_reverb;

/* Allocates all it will ever need. NULL when out of memory. */
struct ek_reverb *ek_reverb_new(const struct ek_format *format);
void ek_reverb_free(struct ek_reverb *reverb);

/*
 * Real-time safe from here on. Changes are ramped. Switched off, the reverb is gone and forgotten
 * within EK_FADE_MS, and samples pass untouched. A tail that has died ends in exact zeros.
 */
void ek_reverb_configure(struct ek_reverb *reverb, const struct ek_reverb_params *params);

/* Forgets the audio and ends every ramp. */
void ek_reverb_reset(struct ek_reverb *reverb);

void ek_reverb_process(struct ek_reverb *reverb, struct ek_block *block);

/* How long after the last sound the tail is 70 dB below it. 0 while off. */
size_t ek_reverb_tail_frames(const struct ek_reverb *reverb);
