/* Turns every echo on a bus into 512 spread over a given time, without feedback or colour. */
#pragma once

#include "dsp/room/bus.h"

#define EK_DIFFUSER_STAGES 3

/* What the diffuser multiplies the level by. */
#define EK_DIFFUSER_GAIN (EK_BUS_MIX_GAIN * EK_BUS_MIX_GAIN * EK_BUS_MIX_GAIN)

struct ek_diffuser {
    struct ek_ring rings[EK_DIFFUSER_STAGES][EK_BUS_WIDTH];
    size_t delay_frames[EK_DIFFUSER_STAGES][EK_BUS_WIDTH];
};

/* Takes zeroed memory. False when out of memory; release it then too. */
bool ek_diffuser_init(struct ek_diffuser *diffuser, float longest_spread_s, float rate);
void ek_diffuser_release(struct ek_diffuser *diffuser);

/* Also forgets the audio. */
void ek_diffuser_design(struct ek_diffuser *diffuser, float spread_s, float rate);

/* The result is valid until the next call. */
struct ek_row_view ek_diffuser_process(struct ek_diffuser *diffuser, const struct ek_row_view *in,
                                       size_t frames);
