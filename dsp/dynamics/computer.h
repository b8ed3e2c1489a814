/*
 * The gain computer: from sound to a smoothed gain, once a grain. The main curve, each band of
 * the multiband stage and the de-esser have one each.
 */
#pragma once

#include "dsp/dynamics/dynamics.h"
#include "dsp/dynamics/free_curve.h"
#include "dsp/dynamics/region_kernels.h"

/* The settings of a region that glide. */
struct ek_region {
    struct ek_ramp amount; /* 0 for off, 1 for on */
    struct ek_ramp threshold_db;
    struct ek_ramp depth; /* the ratio, or the gate's range in dB */
};

struct ek_computer {
    const struct ek_region_kernels *kernels;
    bool listens;          /* whether the gain depends on the level */
    size_t gliding_grains; /* until all ramps rest */
    struct ek_regions regions;
    struct ek_region region[EK_REGION_COUNT];
    struct ek_ramp knee_db;
    struct ek_ramp makeup_db;
    struct ek_detector detector;
    struct ek_free_curve curve;
};

/* All real-time safe. The side chain in `params` is the owner's business. */
void ek_computer_init(struct ek_computer *computer, const struct ek_format *format);
void ek_computer_configure(struct ek_computer *computer, const struct ek_dynamics_params *params);
void ek_computer_reset(struct ek_computer *computer);

/* Whether the gain is 0 dB and stays there. */
static inline bool ek_computer_is_off(const struct ek_computer *computer)
{
    return !computer->listens && ek_ramp_rests_at(&computer->makeup_db, 0);
}

/* Hears a block, and gives the gain in dB for the end of each grain, make-up included. */
void ek_computer_run(struct ek_computer *computer, const struct ek_block *key, float *gains_db);

/* The same as factors, in room for EK_BLOCK_GRAINS. */
void ek_computer_run_linear(struct ek_computer *computer, const struct ek_block *key, float *gains);

/* What each part takes off at present. A boost counts as 0. */
struct ek_dynamics_cuts ek_computer_cuts(const struct ek_computer *computer);
