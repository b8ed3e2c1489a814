/* The kernels of fft.h. */
#include "dsp/correction/complex_wide.h"

/* The points of a remainder that the last pass begins with. */
#define LAST_POINTS ((size_t)EK_RADIX * EK_RADIX)

EK_INLINE struct ek_complex times(struct ek_complex a, ek_wide real, ek_wide imaginary)
{
    return (struct ek_complex){ek_wide_fma(a.real, real, -(a.imaginary * imaginary)),
                               ek_wide_fma(a.real, imaginary, a.imaginary * real)};
}

/* The kth result is the sum of x[n] i^(kn). Backwards, it is the sum of x[n] i^(-kn). */
EK_INLINE void butterfly(struct ek_complex x[EK_RADIX], bool backwards)
{
    const struct ek_complex a = {x[0].real + x[2].real, x[0].imaginary + x[2].imaginary};
    const struct ek_complex b = {x[0].real - x[2].real, x[0].imaginary - x[2].imaginary};
    const struct ek_complex c = {x[1].real + x[3].real, x[1].imaginary + x[3].imaginary};
    const struct ek_complex d = {x[1].real - x[3].real, x[1].imaginary - x[3].imaginary};
    x[0] = (struct ek_complex){a.real + c.real, a.imaginary + c.imaginary};
    x[2] = (struct ek_complex){a.real - c.real, a.imaginary - c.imaginary};
    x[backwards ? 3 : 1] = (struct ek_complex){b.real - d.imaginary, b.imaginary + d.real};
    x[backwards ? 1 : 3] = (struct ek_complex){b.real + d.imaginary, b.imaginary - d.real};
}

/* From the quarters of a remainder to its four remainders, or back to four times the quarters. */
EK_INLINE void split(struct ek_complex x[EK_RADIX], const struct ek_complex turns[EK_RADIX - 1],
                     bool backwards)
{
    if (backwards) {
        butterfly(x, true);
    }
    EK_UNROLLED
    for (size_t k = 1; k < EK_RADIX; k++) {
        const struct ek_complex turn = turns[k - 1];
        x[k] = times(x[k], turn.real, backwards ? -turn.imaginary : turn.imaginary);
    }
    if (!backwards) {
        butterfly(x, false);
    }
}

/* Where a pass takes its points from, if not from the transform, or puts them. */
struct window {
    const float *first_half;
    const float *second_half;
    float *result;
};

EK_INLINE void split_across(struct ek_bins *bins, size_t start, size_t quarter,
                            const struct ek_complex turns[EK_RADIX - 1], bool backwards,
                            const struct window *window)
{
    EK_UNROLLED
    for (size_t lane = 0; lane < EK_BINS; lane += EK_WIDE) {
        struct ek_complex x[EK_RADIX];
        EK_UNROLLED
        for (size_t k = 0; k < EK_RADIX; k++) {
            const size_t frame = (start + k * quarter) * EK_BINS + lane;
            x[k] = window && !backwards
                       ? (struct ek_complex){ek_wide_load(window->first_half + frame),
                                             ek_wide_load(window->second_half + frame)}
                       : ek_complex_load(bins + start + k * quarter, lane);
        }
        split(x, turns, backwards);
        EK_UNROLLED
        for (size_t k = 0; k < EK_RADIX; k++) {
            if (window && backwards) {
                ek_wide_store(window->result + (start + k * quarter) * EK_BINS + lane,
                              x[k].imaginary);
            } else {
                ek_complex_store(bins + start + k * quarter, lane, x[k]);
            }
        }
    }
}

/* Any pass but the last: all lanes of a piece belong to one remainder. */
EK_INLINE void pass_across(const struct ek_fft *fft, struct ek_pieces pieces, bool backwards,
                           const struct window *window)
{
    const size_t remainders = (size_t)1 << 2 * pieces.pass;
    const size_t quarter = fft->tiles >> 2 * pieces.pass; /* of a remainder, in bins */
    struct ek_bins *bins = (struct ek_bins *)fft->points;
    size_t remainder = pieces.first >> __builtin_ctzl(quarter);
    for (size_t piece = pieces.first; piece < pieces.end; remainder++) {
        const struct ek_turns *own = &fft->turns[remainders / 3 + remainder];
        struct ek_complex turns[EK_RADIX - 1];
        EK_UNROLLED
        for (size_t k = 0; k < EK_RADIX - 1; k++) {
            turns[k] = (struct ek_complex){ek_wide_of(own->real[k]), ek_wide_of(own->imaginary[k])};
        }
        const size_t next = (remainder + 1) * quarter;
        for (const size_t end = next < pieces.end ? next : pieces.end; piece < end; piece++) {
            split_across(bins, piece + (EK_RADIX - 1) * remainder * quarter, quarter, turns,
                         backwards, window);
        }
    }
}

EK_INLINE void split_in_lanes(struct ek_complex x[EK_RADIX],
                              const struct ek_bins lanes[EK_RADIX - 1], size_t lane, bool backwards)
{
    const struct ek_complex turns[EK_RADIX - 1] = {
        ek_complex_load(&lanes[0], lane),
        ek_complex_load(&lanes[1], lane),
        ek_complex_load(&lanes[2], lane),
    };
    split(x, turns, backwards);
}

EK_INLINE void transpose(struct ek_complex x[EK_RADIX])
{
    ek_wide real[EK_RADIX] = {x[0].real, x[1].real, x[2].real, x[3].real};
    ek_wide imaginary[EK_RADIX] = {x[0].imaginary, x[1].imaginary, x[2].imaginary, x[3].imaginary};
    ek_transpose_quartets(real);
    ek_transpose_quartets(imaginary);
    EK_UNROLLED
    for (size_t k = 0; k < EK_RADIX; k++) {
        x[k] = (struct ek_complex){real[k], imaginary[k]};
    }
}

/* Each quartet of lanes takes one remainder, from that of lane `lane` on, down to its values. */
EK_INLINE void finish(const struct ek_tile *tile, const struct ek_tile_turns *turns, size_t lane,
                      struct ek_tile *spectrum)
{
    struct ek_complex x[EK_RADIX];
    EK_UNROLLED
    for (size_t k = 0; k < EK_RADIX; k++) {
        ek_vector real[EK_QUARTETS];
        ek_vector imaginary[EK_QUARTETS];
        EK_UNROLLED
        for (size_t q = 0; q < EK_QUARTETS; q++) {
            const size_t point = lane * EK_RADIX + q * LAST_POINTS + k * EK_LANES;
            real[q] = ek_vector_load(tile->bins[point / EK_BINS].real + point % EK_BINS);
            imaginary[q] = ek_vector_load(tile->bins[point / EK_BINS].imaginary + point % EK_BINS);
        }
        x[k] = (struct ek_complex){ek_wide_join(real), ek_wide_join(imaginary)};
    }
    split_in_lanes(x, turns->split[0], lane, false);
    transpose(x);
    split_in_lanes(x, turns->split[1], lane, false);
    EK_UNROLLED
    for (size_t k = 0; k < EK_RADIX; k++) {
        ek_complex_store(spectrum->bins, lane * EK_RADIX + k * EK_WIDE, x[k]);
    }
}

EK_INLINE void unfinish(struct ek_tile *tile, const struct ek_tile_turns *turns, size_t lane)
{
    struct ek_complex x[EK_RADIX];
    EK_UNROLLED
    for (size_t k = 0; k < EK_RADIX; k++) {
        x[k] = ek_complex_load(tile->bins, lane * EK_RADIX + k * EK_WIDE);
    }
    split_in_lanes(x, turns->split[1], lane, true);
    transpose(x);
    split_in_lanes(x, turns->split[0], lane, true);
    EK_UNROLLED
    for (size_t i = 0; i < (size_t)EK_RADIX * EK_WIDE; i += EK_WIDE) {
        /* Whole vectors, as the next pass loads them: the processor can hand those straight on. */
        ek_vector real[EK_QUARTETS];
        ek_vector imaginary[EK_QUARTETS];
        EK_UNROLLED
        for (size_t q = 0; q < EK_QUARTETS; q++) {
            const struct ek_complex from = x[i % LAST_POINTS / EK_LANES + q];
            real[q] = ek_wide_quartet(from.real, i / LAST_POINTS);
            imaginary[q] = ek_wide_quartet(from.imaginary, i / LAST_POINTS);
        }
        ek_complex_store(tile->bins, lane * EK_RADIX + i,
                         (struct ek_complex){ek_wide_join(real), ek_wide_join(imaginary)});
    }
}

static void forward(const struct ek_fft *fft, struct ek_pieces pieces, const float *first_half,
                    const float *second_half, struct ek_tile *spectrum, size_t stride)
{
    if (pieces.pass == 0) {
        pass_across(fft, pieces, false, &(struct window){first_half, second_half, NULL});
    } else if (pieces.pass + 1 < fft->passes) {
        pass_across(fft, pieces, false, NULL);
    } else {
        for (size_t tile = pieces.first; tile < pieces.end; tile++) {
            EK_UNROLLED
            for (size_t lane = 0; lane < EK_BINS; lane += EK_WIDE) {
                finish(&fft->points[tile], &fft->tile_turns[tile], lane, &spectrum[tile * stride]);
            }
        }
    }
}

static void inverse(const struct ek_fft *fft, struct ek_pieces pieces, float *second_half)
{
    pieces.pass = fft->passes - 1 - pieces.pass;
    if (pieces.pass == 0) {
        pass_across(fft, pieces, true, &(struct window){.result = second_half});
    } else if (pieces.pass + 1 < fft->passes) {
        pass_across(fft, pieces, true, NULL);
    } else {
        for (size_t tile = pieces.first; tile < pieces.end; tile++) {
            EK_UNROLLED
            for (size_t lane = 0; lane < EK_BINS; lane += EK_WIDE) {
                unfinish(&fft->points[tile], &fft->tile_turns[tile], lane);
            }
        }
    }
}

EK_DEFINE_KERNELS(ek_fft_kernels) = {forward, inverse};
