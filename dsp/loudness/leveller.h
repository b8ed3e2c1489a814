/*
 * The make-up gain and its guard. The gain follows the control law, tick by tick; the guard is a
 * K-weighted detector that catches a sudden loud source within milliseconds. It adds no latency.
 */
#pragma once

#include "dsp/format.h"
#include "dsp/loudness/law.h"

struct ek_leveller_params {
    bool enabled;
    struct ek_law_params law;
};

/* What happened in the tick that just ended. All zero but `memory` while the leveller is off. */
struct ek_leveller_report {
    struct ek_law_reading reading;
    struct ek_law_memory memory;
    float law_db;   /* the answer of the stream's own law, after this tick */
    float gain_db;  /* the make-up gain now in force, steering included, guard not */
    float guard_db; /* the guard's deepest cut, 0 or negative */
};

struct ek_leveller;

/* Allocates all it will ever need. NULL when out of memory. */
struct ek_leveller *ek_leveller_new(const struct ek_format *format);
void ek_leveller_free(struct ek_leveller *leveller);

/*
 * Real-time safe from here on. Changes are ramped. Switched off, the gain is back at exactly 1
 * within EK_FADE_MS, and the law rests until it is switched on again.
 */
void ek_leveller_configure(struct ek_leveller *leveller, const struct ek_leveller_params *params);

/* Forgets the audio and ends every ramp, but keeps what the law has learnt. */
void ek_leveller_reset(struct ek_leveller *leveller);

void ek_leveller_process(struct ek_leveller *leveller, struct ek_block *block);

/* Shows the leveller the same block again, after dynamics and reverb. */
void ek_leveller_observe(struct ek_leveller *leveller, const struct ek_block *block);

/* Ends a tick and steps the law. Called between blocks, every 100 ms to the nearest grain. */
void ek_leveller_tick(struct ek_leveller *leveller, struct ek_leveller_report *report);

/* Glides to a gain `offset_db` above the stream's own answer, within the bounds. */
void ek_leveller_steer(struct ek_leveller *leveller, float offset_db);

/* Passes to ek_law_recall. The gain glides there, or jumps if a reset follows. */
void ek_leveller_recall(struct ek_leveller *leveller, const struct ek_law_memory *memory);
