/*
 * Gate, expander and compressor side by side in the lanes of one vector. There is no branch, so a
 * grain costs the same whatever the sound does.
 */
#pragma once

#include "dsp/kernels/isa.h"
#include "dsp/kernels/vector.h"

/* A smoother this near its goal lands on it. */
#define EK_ARRIVED_DB 1e-4F

/* The lanes. */
enum ek_region_kind {
    EK_REGION_GATE,
    EK_REGION_EXPANDER,
    EK_REGION_COMPRESSOR,
    EK_REGION_COUNT,
};

/*
 * Each region smooths its own part of the gain, so that each keeps its own times. A part rises with
 * the level: it is the gain of gate and expander, but the compressor's cut.
 */
struct ek_regions {
    ek_vector side; /* 1 to act above the threshold, -1 below */
    ek_vector threshold_db;
    ek_vector slope;   /* of the part, per dB beyond the threshold */
    ek_vector shut_db; /* added while the level is shut out */
    ek_vector weight;  /* of the part in the gain: how far the region is on, and the sign */
    ek_vector attack;
    ek_vector release;
    ek_mask hold_grains;
    float knee_db;
    float hysteresis_db;
    float makeup_db;

    ek_vector part_db;
    ek_mask hold_left;
    ek_mask shut;
};

struct ek_region_kernels {
    /* From the level of each grain to its gain, make-up included. */
    void (*follow)(struct ek_regions *regions, const float *levels_db, float *gains_db,
                   size_t grains);
};

EK_DECLARE_KERNELS(ek_region_kernels);
