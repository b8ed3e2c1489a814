/* The part of the gain that a curve through the user's points asks for, with its own times. */
#pragma once

#include "dsp/dynamics/detector.h"
#include "dsp/dynamics/spline.h"

/* The shares of the way that a grain covers, and the wait before a release. */
struct ek_times {
    float attack;
    float release;
    int32_t hold_grains;
};

/* All zero is off. */
struct ek_free_curve {
    struct ek_ramp amount; /* 0 for off, 1 for on */
    struct ek_times times;
    int32_t hold_left;
    float gain_db;
    float followed_db;          /* the level that the present gain answers */
    struct ek_ramp handover_db; /* what is left of the curve before the last change */
    struct ek_spline spline;
};

/* All real-time safe. No points fade the old ones out. */
void ek_free_curve_configure(struct ek_free_curve *curve, const struct ek_points *points,
                             struct ek_times times, size_t fade_grains);
void ek_free_curve_reset(struct ek_free_curve *curve);

/* Adds its part to the gain of each grain. */
void ek_free_curve_follow(struct ek_free_curve *curve, const struct ek_levels *levels,
                          float *gains_db, size_t grains);

/* At a steady level. */
float ek_free_curve_gain_db(const struct ek_free_curve *curve, float level_db);
