/* The convolver's two inner loops. Their results do not depend on the instruction set. */
#pragma once

#include <stddef.h>

#define EK_BINS 8

/* A piece of a spectrum. Real and imaginary parts lie apart, so products need no shuffling. */
struct ek_bins {
    float real[EK_BINS];
    float imaginary[EK_BINS];
};

struct ek_products {
    /* Adds the product of two spectra of `width` pieces to a third. */
    void (*add_spectra)(struct ek_bins *sum, const struct ek_bins *a, const struct ek_bins *b,
                        size_t width);
    /* Adds the convolution with EK_TICK_FRAMES taps. `input` has as many frames before it. */
    void (*add_head)(float *output, const float *input, const float *taps, size_t frames);
};

/* What every processor runs. */
extern const struct ek_products ek_plain_products;

/* The fastest that this processor runs. */
const struct ek_products *ek_products(void);
