/* As many complex numbers as an ek_wide has lanes. For kernels only. */
#pragma once

#include "dsp/correction/fft.h"
#include "dsp/kernels/shuffle.h"

struct ek_complex {
    ek_wide real;
    ek_wide imaginary;
};

/* The points from `point` on, counted through an array of bins. */
EK_INLINE struct ek_complex ek_complex_load(const struct ek_bins *bins, size_t point)
{
    const struct ek_bins *from = bins + point / EK_BINS;
    return (struct ek_complex){ek_wide_load_aligned(from->real + point % EK_BINS),
                               ek_wide_load_aligned(from->imaginary + point % EK_BINS)};
}

EK_INLINE void ek_complex_store(struct ek_bins *bins, size_t point, struct ek_complex value)
{
    ek_wide_store(bins[point / EK_BINS].real + point % EK_BINS, value.real);
    ek_wide_store(bins[point / EK_BINS].imaginary + point % EK_BINS, value.imaginary);
}
