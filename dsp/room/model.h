/*
 * What sets the models apart. Each is a loop of eight absorbing delay lines whose ends are wired
 * to their starts without loss. So all decay at the same rate, and can share one memory.
 */
#pragma once

#include "dsp/room/allpasses.h"
#include "dsp/room/reverb.h"

#define EK_MAX_JOINTS 6
#define EK_MAX_OUTLETS 8

/* Makes `line` the delay of an all-pass, and sends what left the line `path` through it. */
struct ek_joint {
    uint8_t path;
    uint8_t line;
    float gain;
};

/* Where a channel listens to the loop. */
struct ek_outlet {
    uint8_t line;
    float place; /* 0 at the line's start, 1 at its end */
    float sign;
};

struct ek_model {
    float lengths[EK_BUS_WIDTH]; /* of the lines, as multiples of their mean */
    float longest_mean_s;
    float means_per_rt60; /* at least this many fit into the fastest band's decay */
    bool wanders[EK_BUS_WIDTH];
    bool is_fed[EK_BUS_WIDTH]; /* the input joins what leaves these lines */

    /* A dense model feeds every line from all others, and needs none of what follows. */
    bool is_dense;

    uint32_t joint_count;
    struct ek_joint joints[EK_MAX_JOINTS];
    uint8_t next[EK_BUS_WIDTH]; /* after the joints, the line that each signal enters */
    uint32_t outlet_count;
    struct ek_outlet outlets[2][EK_MAX_OUTLETS]; /* for even and for odd channels */
    float outlet_shift;                          /* of the places, from one pair to the next */
    struct ek_allpass_plan diffusion;            /* in mean lengths */
};

extern const struct ek_model ek_models[EK_REVERB_MODEL_COUNT];
