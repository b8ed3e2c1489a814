/* Between floats and the commonest integer samples. Any count and any alignment will do. */
#pragma once

#include "dsp/kernels/isa.h"

struct ek_quantise_kernels {
    /* Interleaved 16-bit stereo. Joining rounds to the nearest step, and clips. */
    void (*split_pairs)(const void *pairs, float *left, float *right, size_t frames);
    void (*join_pairs)(void *pairs, const float *left, const float *right, size_t frames);

    /*
     * Adds triangular noise of one `step` each way, except where a sample is 0 or still what it was
     * in `original`. The noise depends on nothing but the channel and the frame's number.
     */
    void (*dither)(float *samples, const float *original, size_t frames, uint32_t first_frame,
                   uint32_t channel, float step);
};

EK_DECLARE_KERNELS(ek_quantise_kernels);
