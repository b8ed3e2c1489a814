/* The passes over a block that belong to no one stage. Any count will do. */
#pragma once

#include "dsp/kernels/isa.h"

/* +36 dBFS: far above any programme, low enough for every detector to recover from quickly. */
#define EK_SAMPLE_LIMIT 64.0F

struct ek_block_kernels {
    /* NaN and infinity become 0, and nothing exceeds `limit`. */
    void (*sanitise)(float *samples, size_t count, float limit);
    /* Whether every sample is a number of less than that size. For whole grains only. */
    bool (*stays_below)(const float *samples, size_t count, float limit);
    void (*db_to_gain)(float *values, size_t count);
    void (*power_to_db)(float *values, size_t count);
};

EK_DECLARE_KERNELS(ek_block_kernels);
