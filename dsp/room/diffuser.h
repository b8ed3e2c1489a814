/* Turns every echo on a bus into 512 spread over a given time, without feedback or colour. */
#pragma once

#include "dsp/room/bus.h"

#define EK_DIFFUSER_STAGES 3

/* What the diffuser multiplies the level by. */
#define EK_DIFFUSER_GAIN (EK_BUS_MIX_GAIN * EK_BUS_MIX_GAIN * EK_BUS_MIX_GAIN)

struct ek_diffuser {
    struct ek_ring ring;
    uint32_t head[EK_DIFFUSER_STAGES][EK_BUS_WIDTH]; /* the ages at which a stage writes */
    uint32_t end[EK_DIFFUSER_STAGES][EK_BUS_WIDTH];  /* and reads */
    /* The places that those come to in the present span. */
    uint32_t written[EK_DIFFUSER_STAGES][EK_BUS_WIDTH];
    uint32_t read[EK_DIFFUSER_STAGES][EK_BUS_WIDTH];
};

/* False when out of memory. Release its ring after use. */
bool ek_diffuser_init(struct ek_diffuser *diffuser, float longest_spread_s, float rate);

/* Also forgets the audio. */
void ek_diffuser_design(struct ek_diffuser *diffuser, float spread_s, float rate);

/* Takes each row times its gain. The result is valid until the next call. */
EK_INLINE struct ek_spread_rows ek_diffuser_process(struct ek_diffuser *diffuser,
                                                    struct ek_spread_rows rows,
                                                    const float gains[EK_BUS_WIDTH], size_t frames)
{
    const struct ek_ring ring = diffuser->ring;
    struct ek_spread_rows heads[EK_DIFFUSER_STAGES];
    struct ek_spread_rows ends[EK_DIFFUSER_STAGES];
    EK_UNROLLED
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        heads[stage] = ek_ring_rows(&ring, diffuser->head[stage], diffuser->written[stage]);
        ends[stage] = ek_ring_rows(&ring, diffuser->end[stage], diffuser->read[stage]);
    }
    EK_UNROLLED
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        ek_bus_mix(rows, stage == 0 ? gains : NULL, NULL, heads[stage], frames);
        ek_ring_commit_rows(&ring, heads[stage].places);
        rows = ends[stage];
    }
    ek_ring_advance(&diffuser->ring, frames);
    return rows;
}
