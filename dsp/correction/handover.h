/*
 * Moves the sound from one filter to another without a click. The new filter first runs unheard on
 * input that fades in, until that has passed through it; then the two outputs are cross-faded.
 */
#pragma once

#include "dsp/filters/planes.h"

struct ek_filter_verbs {
    /* Empties the filter, and returns how many frames sound needs to get through it. */
    size_t (*restart)(void *filter);
    void (*process)(void *filter, struct ek_block *block);
};

/* A filter that is NULL passes the sound on untouched. */
struct ek_handover {
    const struct ek_filter_verbs *verbs;
    struct ek_planes planes;
    size_t fade_frames;
    void *wanted;
    void *current;
    void *incoming; /* the same as `current` except during a move */
    size_t frames_moved;
    size_t unheard_frames;
};

/* All real-time safe. */
void ek_handover_init(struct ek_handover *handover, const struct ek_format *format,
                      const struct ek_filter_verbs *verbs);

/* A cross-fade that can already be heard is finished first. */
void ek_handover_aim(struct ek_handover *handover, void *filter);

/* Whether the filter is running. At most two are. */
bool ek_handover_runs(const struct ek_handover *handover, const void *filter);

/* Jumps to the wanted filter, emptied. */
void ek_handover_reset(struct ek_handover *handover);
void ek_handover_process(struct ek_handover *handover, struct ek_block *block);
