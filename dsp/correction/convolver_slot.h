/* The convolver as a stage: switches it on and off, and swaps one for another, without a click. */
#pragma once

#include "dsp/correction/convolver.h"

struct ek_convolver_params {
    bool enabled;
    float mix;     /* 0 is only the input, 1 only the convolved sound */
    float gain_db; /* of the convolved sound */
};

struct ek_convolver_slot;

/* It starts off and empty. NULL when out of memory. Freeing it frees the convolvers it holds. */
struct ek_convolver_slot *ek_convolver_slot_new(const struct ek_format *format);
void ek_convolver_slot_free(struct ek_convolver_slot *slot);

/* Real-time safe from here on. No two calls may overlap. */
void ek_convolver_slot_configure(struct ek_convolver_slot *slot,
                                 const struct ek_convolver_params *params);

/*
 * Takes a convolver of the slot's format, or NULL for none, and cross-fades to it. False, and the
 * convolver stays the caller's, if too many wait to be collected.
 */
bool ek_convolver_slot_offer(struct ek_convolver_slot *slot, struct ek_convolver *convolver);

/*
 * Gives back a convolver that is no longer needed, to be freed off the audio thread, or NULL.
 * Once it has returned NULL, the next offer succeeds.
 */
struct ek_convolver *ek_convolver_slot_collect(struct ek_convolver_slot *slot);

/* Forgets the past, and ends every fade at its goal. */
void ek_convolver_slot_reset(struct ek_convolver_slot *slot);
void ek_convolver_slot_process(struct ek_convolver_slot *slot, struct ek_block *block);
size_t ek_convolver_slot_tail_frames(const struct ek_convolver_slot *slot);
