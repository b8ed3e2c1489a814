/*
 * The gain computer: from a level to a smoothed gain, once a grain. The main curve, each band of
 * the multiband stage and the de-esser have one each.
 */
#pragma once

#include "dsp/dynamics/dynamics.h"
#include "dsp/dynamics/spline.h"
#include "dsp/ramp.h"

enum ek_region_kind {
    EK_REGION_GATE,
    EK_REGION_EXPANDER,
    EK_REGION_COMPRESSOR,
    EK_REGION_FREE,
    EK_REGION_COUNT,
};

/* Each region smooths its own part of the gain, so that each keeps its own times. */
struct ek_region {
    struct ek_ramp amount; /* 0 for off, 1 for on */
    struct ek_ramp threshold_db;
    struct ek_ramp depth; /* the ratio, or the gate's range in dB */
    float attack;
    float release;
    size_t hold_grains;
    size_t hold_left;
    float gain_db;
};

struct ek_computer {
    struct ek_detector detector; /* configured here, fed by the owner */
    struct ek_region region[EK_REGION_COUNT];
    struct ek_ramp knee_db;
    struct ek_ramp makeup_db;
    float hysteresis_db;
    bool gate_closed;
    float followed_db;          /* the level that the free curve's present gain answers */
    struct ek_ramp handover_db; /* what is left of the free curve before the last change */
    struct ek_spline spline;
};

/* All real-time safe. The side chain in `params` is the owner's business. */
void ek_computer_init(struct ek_computer *computer, const struct ek_format *format);
void ek_computer_configure(struct ek_computer *computer, const struct ek_dynamics_params *params);
void ek_computer_reset(struct ek_computer *computer);

/* Whether the gain depends on the level; if not, the detector may rest. */
bool ek_computer_listens(const struct ek_computer *computer);

/* Whether the gain is 0 dB and stays there. */
bool ek_computer_is_off(const struct ek_computer *computer);

/* The gain in dB for the next grain, make-up included. */
float ek_computer_step(struct ek_computer *computer, float level_db);

/* What a region takes off at present, as a positive number. A boost counts as 0. */
float ek_computer_cut_db(const struct ek_computer *computer, enum ek_region_kind kind);
