/* The convolver's multiplications. */
#pragma once

#include "dsp/correction/fft.h"

/*
 * The spectra of one input and of one filter. Each holds the first tile of all its partitions,
 * then the second, and so on, so that a sum over the partitions reads memory straight through.
 */
struct ek_factors {
    const struct ek_tile *history; /* the partitions are a ring, from the newest to the oldest */
    const struct ek_tile *filter;
    size_t partitions;
    size_t newest;
    size_t count; /* of the partitions that are summed, from the newest on */
};

struct ek_shares {
    float dry;
    float wet;
};

struct ek_product_kernels {
    /* Sums the products for the tiles from `first` up to `end`, and `adds` that or stores it. */
    void (*multiply)(struct ek_tile *sum, bool adds, const struct ek_factors *factors, size_t first,
                     size_t end);
    /*
     * Adds the convolution with EK_TICK_FRAMES taps to whole grains. `input` has as many frames
     * before it.
     */
    void (*add_head)(float *output, const float *input, const float *taps, size_t frames);
    /* Whole grains. The shares leave `from` in a straight line, and are `to` at the last frame. */
    void (*mix)(float *dry, const float *wet, size_t frames, struct ek_shares from,
                struct ek_shares to);
};

EK_DECLARE_KERNELS(ek_product_kernels);
