/*
 * Makes sound of any floats. NaN and infinity become 0. A signal that is too loud is clipped, but
 * a stray sample beyond the limit is brought down to about the size of the one before.
 */
#pragma once

#include "dsp/kernels/block.h"

struct ek_sanitiser {
    const struct ek_block_kernels *kernels;
    size_t channels;
    float last[EK_MAX_CHANNELS];
};

/* All real-time safe. */
void ek_sanitiser_init(struct ek_sanitiser *sanitiser, const struct ek_format *format);
void ek_sanitiser_reset(struct ek_sanitiser *sanitiser);
void ek_sanitiser_process(struct ek_sanitiser *sanitiser, struct ek_block *block, float limit);
