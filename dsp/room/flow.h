/*
 * Leads one span of sound through a room. These are the reverb's kernels.
 *
 *   in -> ring -+-> early reflections ---------------------------------------------+-> width -> wet
 *               +-> feed -> diffusion -> + -> wiring -> lines -+-> outlets -> tone -+
 *                                        +---- absorption <----+
 */
#pragma once

#include "dsp/kernels/isa.h"
#include "dsp/room/voicing.h"

/* Sound below this, -140 dBFS, counts as none. */
#define EK_ROOM_FLOOR 1e-7F

/* The wet sound of `dry`, times `gain`, is added to `sum`, which may be the same memory. */
struct ek_span {
    const float *dry[EK_MAX_CHANNELS];
    float *sum[EK_MAX_CHANNELS];
    float gain;
    size_t frames; /* whole grains */
};

struct ek_flow {
    size_t channels;
    struct ek_voicing *voicing;
    struct ek_voicing *leaving; /* NULL unless fading */
    struct ek_fade fade;
    struct ek_tracks inputs;
    struct ek_tracks lines;

    /* The rest is of use only within a span. */
    uint32_t feed_places[EK_BUS_WIDTH];
    uint32_t head_places[EK_BUS_WIDTH];
    struct ek_rows feed;
    struct ek_rows bus;
    struct ek_rows wet;
    struct ek_rows spare;
};

struct ek_flow_kernels {
    /* Sets the lines' course for the period with that number. Call it at the start of each. */
    void (*steer)(struct ek_flow *flow, uint32_t period);
    /* Ends a fade that is complete. Returns whether the input or the tail had any sound. */
    bool (*run)(struct ek_flow *flow, const struct ek_span *span);
};

EK_DECLARE_KERNELS(ek_flow_kernels);
