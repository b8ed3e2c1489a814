/*
 * A Fourier transform made for convolution, which can be run a small piece at a time.
 *
 * A window of 2N real frames is a polynomial. Its two halves, as the real and imaginary parts of N
 * points, are its remainder by x^N - i. Each pass splits every remainder into four, by the factors
 * of its divisor, until only the values at the roots are left. Their order does not matter to a
 * product, so they are never sorted, and it differs between the builds of the kernels.
 *
 * A product of two spectra is the convolution of the windows, with the overhang subtracted from
 * the start. Overlap-save drops that half anyway.
 */
#pragma once

#include "dsp/kernels/isa.h"

#define EK_BINS 8

/* Real and imaginary parts lie apart, so products need no shuffling. */
struct ek_bins {
    _Alignas(EK_BINS * sizeof(float)) float real[EK_BINS];
    float imaginary[EK_BINS];
};

/* The unit of work: a pass has one piece for each tile. */
#define EK_RADIX 4
#define EK_TILE_POINTS ((size_t)EK_RADIX * EK_BINS)

struct ek_tile {
    struct ek_bins bins[EK_RADIX];
};

/* The fourth root of a divisor's constant, its square and its cube. */
struct ek_turns {
    float real[EK_RADIX - 1];
    float imaginary[EK_RADIX - 1];
};

/* The last pass splits twice, within a tile. It has those turns for each lane. */
struct ek_tile_turns {
    struct ek_bins split[2][EK_RADIX - 1];
};

struct ek_fft {
    size_t tiles;
    size_t passes;
    struct ek_turns *turns; /* those of a pass start at its number of remainders, over 3 */
    struct ek_tile_turns *tile_turns;
    struct ek_tile *points; /* the transform in progress */
};

static inline size_t ek_fft_passes(size_t size)
{
    return (size_t)__builtin_ctzl(size) / 2 - 1;
}

/* `size` is N: a power of 4, from 64. False when out of memory; release it then too. */
bool ek_fft_init(struct ek_fft *fft, size_t size);
void ek_fft_release(struct ek_fft *fft);

/* The pieces from `first` up to `end` of a pass. The passes must be done in order. */
struct ek_pieces {
    size_t pass;
    size_t first;
    size_t end;
};

struct ek_fft_kernels {
    /* The spectrum of a window. Its tiles are written `stride` apart. */
    void (*forward)(const struct ek_fft *fft, struct ek_pieces pieces, const float *first_half,
                    const float *second_half, struct ek_tile *spectrum, size_t stride);
    /* From the spectrum in `fft->points`, the second half of its window, times N. */
    void (*inverse)(const struct ek_fft *fft, struct ek_pieces pieces, float *second_half);
};

EK_DECLARE_KERNELS(ek_fft_kernels);
