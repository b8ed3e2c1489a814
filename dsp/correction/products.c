#include "dsp/correction/products.h"

#include "dsp/correction/complex_wide.h"
#include "dsp/correction/plan.h"

/* So many sums go on at once that none waits for its last addition. */
#define SUMS 8

#define COMPLEX_SUMS (SUMS / 2)

EK_INLINE void add_products(struct ek_complex sums[COMPLEX_SUMS], const struct ek_tile *history,
                            const struct ek_tile *filter, size_t count, size_t start)
{
    for (size_t p = 0; p < count; p++) {
        EK_UNROLLED
        for (size_t k = 0; k < COMPLEX_SUMS; k++) {
            const struct ek_complex a = ek_complex_load(history[p].bins, start + k * EK_WIDE);
            const struct ek_complex b = ek_complex_load(filter[p].bins, start + k * EK_WIDE);
            sums[k].real =
                ek_wide_fma(-a.imaginary, b.imaginary, ek_wide_fma(a.real, b.real, sums[k].real));
            sums[k].imaginary = ek_wide_fma(a.imaginary, b.real,
                                            ek_wide_fma(a.real, b.imaginary, sums[k].imaginary));
        }
    }
}

static void multiply(struct ek_tile *sum, bool adds, const struct ek_factors *factors, size_t first,
                     size_t end)
{
    static const struct ek_tile nothing;
    const struct ek_factors f = *factors;
    const size_t unwrapped = f.count < f.partitions - f.newest ? f.count : f.partitions - f.newest;
    for (size_t tile = first; tile < end; tile++) {
        const struct ek_tile *history = f.history + tile * f.partitions;
        const struct ek_tile *filter = f.filter + tile * f.partitions;
        const struct ek_tile *before = adds ? &sum[tile] : &nothing;
        EK_UNROLLED
        for (size_t start = 0; start < EK_TILE_POINTS; start += (size_t)COMPLEX_SUMS * EK_WIDE) {
            struct ek_complex sums[COMPLEX_SUMS];
            EK_UNROLLED
            for (size_t k = 0; k < COMPLEX_SUMS; k++) {
                sums[k] = ek_complex_load(before->bins, start + k * EK_WIDE);
            }
            add_products(sums, history + f.newest, filter, unwrapped, start);
            add_products(sums, history, filter + unwrapped, f.count - unwrapped, start);
            EK_UNROLLED
            for (size_t k = 0; k < COMPLEX_SUMS; k++) {
                ek_complex_store(sum[tile].bins, start + k * EK_WIDE, sums[k]);
            }
        }
    }
}

/* Each frame is summed in the same order whatever the length of the run. */
EK_INLINE void add_run(float *output, const float *input, const float *taps, size_t vectors)
{
    ek_wide sums[SUMS] = {0};
    for (size_t tap = 0; tap < EK_TICK_FRAMES; tap++) {
        const ek_wide gain = ek_wide_of(taps[tap]);
        EK_UNROLLED
        for (size_t v = 0; v < vectors; v++) {
            sums[v] = ek_wide_fma(gain, ek_wide_load(input - tap + v * EK_WIDE), sums[v]);
        }
    }
    EK_UNROLLED
    for (size_t v = 0; v < vectors; v++) {
        ek_wide_store(output + v * EK_WIDE, ek_wide_load(output + v * EK_WIDE) + sums[v]);
    }
}

static void add_head(float *output, const float *input, const float *taps, size_t frames)
{
    size_t i = 0;
    EK_UNROLLED
    for (size_t halvings = 0; halvings < 4; halvings++) {
        const size_t vectors = (size_t)SUMS >> halvings;
        for (; i + vectors * EK_WIDE <= frames; i += vectors * EK_WIDE) {
            add_run(output + i, input + i, taps, vectors);
        }
    }
}

static void mix(float *dry, const float *wet, size_t frames, struct ek_shares from,
                struct ek_shares to)
{
    const float dry_slope = (to.dry - from.dry) / (float)frames;
    const float wet_slope = (to.wet - from.wet) / (float)frames;
    ek_wide remaining = (float)(frames - 1) - EK_WIDE_INDICES;
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        ek_wide_store(dry + i, ek_wide_load(dry + i) * (to.dry - dry_slope * remaining) +
                                   ek_wide_load(wet + i) * (to.wet - wet_slope * remaining));
        remaining -= EK_WIDE;
    }
}

EK_DEFINE_KERNELS(ek_product_kernels) = {multiply, add_head, mix};
