/* Equal-loudness tone: gives back the bass and treble that the ear loses as the volume falls. */
#pragma once

#include "dsp/format.h"

struct ek_tone_params {
    bool enabled;
    float reference_db;   /* the volume from which up the tone is flat */
    float reference_phon; /* how loud the programme is at that volume */
    float amount;         /* 1 is the whole difference between the contours */
    float max_boost_db;
};

struct ek_tone;

/* Allocates all it will ever need. NULL when out of memory. */
struct ek_tone *ek_tone_new(const struct ek_format *format);
void ek_tone_free(struct ek_tone *tone);

/* Real-time safe from here on. */
void ek_tone_configure(struct ek_tone *tone, const struct ek_tone_params *params);
void ek_tone_reset(struct ek_tone *tone);
void ek_tone_process(struct ek_tone *tone, struct ek_block *block);

/* The volume in force, negative when turned down. The stage only shapes, it does not apply it. */
void ek_tone_set_volume(struct ek_tone *tone, float volume_db);
