/* Lifts dialogue: the centre channel where there is one, else the speech band of the mid signal. */
#pragma once

#include "dsp/format.h"

struct ek_dialogue_params {
    bool enabled;
    float lift_db;
    float frequency_hz; /* the middle of the speech band */
    float width_octaves;
};

struct ek_dialogue;

/* Allocates all it will ever need. NULL when out of memory. */
struct ek_dialogue *ek_dialogue_new(const struct ek_format *format);
void ek_dialogue_free(struct ek_dialogue *dialogue);

/* Real-time safe from here on. */
void ek_dialogue_configure(struct ek_dialogue *dialogue, const struct ek_dialogue_params *params);
void ek_dialogue_reset(struct ek_dialogue *dialogue);
void ek_dialogue_process(struct ek_dialogue *dialogue, struct ek_block *block);
