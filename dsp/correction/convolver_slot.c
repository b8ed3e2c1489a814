#include "dsp/correction/convolver_slot.h"

#include <stdlib.h>

#include "dsp/correction/handover.h"
#include "dsp/units.h"

/* Two may be running while a third waits, and a fourth comes to take its place. */
#define PLACES 4

struct ek_convolver_slot {
    bool enabled;
    float dry;
    float wet;
    struct ek_convolver *latest;
    struct ek_convolver *held[PLACES];
    struct ek_handover handover;
};

static size_t restart(void *filter)
{
    ek_convolver_reset(filter);
    return ek_convolver_peak_frame(filter);
}

static void process(void *filter, struct ek_block *block)
{
    ek_convolver_process(filter, block);
}

struct ek_convolver_slot *ek_convolver_slot_new(const struct ek_format *format)
{
    static const struct ek_filter_verbs verbs = {restart, process};
    struct ek_convolver_slot *slot = calloc(1, sizeof *slot);
    if (slot) {
        ek_handover_init(&slot->handover, format, &verbs);
    }
    return slot;
}

void ek_convolver_slot_free(struct ek_convolver_slot *slot)
{
    for (size_t i = 0; slot && i < PLACES; i++) {
        ek_convolver_free(slot->held[i]);
    }
    free(slot);
}

static void aim(struct ek_convolver_slot *slot)
{
    for (size_t i = 0; i < PLACES; i++) {
        if (slot->held[i]) {
            ek_convolver_set_mix(slot->held[i], slot->dry, slot->wet);
        }
    }
    ek_handover_aim(&slot->handover, slot->enabled ? slot->latest : NULL);
}

void ek_convolver_slot_configure(struct ek_convolver_slot *slot,
                                 const struct ek_convolver_params *params)
{
    slot->enabled = params->enabled;
    slot->dry = 1 - params->mix;
    slot->wet = params->mix * ek_db_to_gain(params->gain_db);
    aim(slot);
}

bool ek_convolver_slot_offer(struct ek_convolver_slot *slot, struct ek_convolver *convolver)
{
    if (convolver) {
        size_t place = 0;
        while (slot->held[place]) {
            if (++place == PLACES) {
                return false;
            }
        }
        slot->held[place] = convolver;
    }
    slot->latest = convolver;
    aim(slot);
    return true;
}

struct ek_convolver *ek_convolver_slot_collect(struct ek_convolver_slot *slot)
{
    for (size_t i = 0; i < PLACES; i++) {
        struct ek_convolver *held = slot->held[i];
        if (held && held != slot->latest && !ek_handover_runs(&slot->handover, held)) {
            slot->held[i] = NULL;
            return held;
        }
    }
    return NULL;
}

void ek_convolver_slot_reset(struct ek_convolver_slot *slot)
{
    ek_handover_reset(&slot->handover);
}

void ek_convolver_slot_process(struct ek_convolver_slot *slot, struct ek_block *block)
{
    ek_handover_process(&slot->handover, block);
}

size_t ek_convolver_slot_tail_frames(const struct ek_convolver_slot *slot)
{
    return slot->handover.wanted ? ek_convolver_tail_frames(slot->handover.wanted) : 0;
}
