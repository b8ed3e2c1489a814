/* The meter's inner loop. */
#pragma once

#include "dsp/kernels/isa.h"
#include "dsp/loudness/meter.h"

struct ek_meter_kernels {
    void (*measure)(struct ek_meter *meter, const struct ek_block *block, float *powers);
};

EK_DECLARE_KERNELS(ek_meter_kernels);
