/* The convolver's kernels against KissFFT and plain C. */
#include "tests/unit/kernels/builds.h"

#include <complex.h>
#include <kiss_fftr.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/correction/plan.h"
#include "dsp/correction/products.h"
#include "dsp/correction/resident.h"

static void *noise(size_t bytes, uint32_t seed)
{
    float *values = ek_resident(bytes);
    assert_non_null(values);
    for (size_t i = 0; i < bytes / sizeof(float); i++) {
        values[i] = (float)random_uniform(&seed);
    }
    return values;
}

static double complex point_of(const struct ek_tile *tiles, size_t stride, size_t point)
{
    const struct ek_bins *bins =
        &tiles[point / EK_TILE_POINTS * stride].bins[point % EK_TILE_POINTS / EK_BINS];
    return bins->real[point % EK_BINS] + I * bins->imaginary[point % EK_BINS];
}

/* Forwards if there is a spectrum to fill, in runs of an odd number of pieces. */
static void transform(void **state, const struct ek_fft *fft, float *window,
                      struct ek_tile *spectrum)
{
    const struct ek_fft_kernels *kernels =
        EK_PICK_KERNELS(ek_fft_kernels, (const struct ek_format *)*state);
    float *second_half = window + fft->tiles * EK_TILE_POINTS;
    for (size_t pass = 0; pass < fft->passes; pass++) {
        for (size_t first = 0, run = 1; first < fft->tiles; first += run, run += 2) {
            const size_t end = first + run < fft->tiles ? first + run : fft->tiles;
            const struct ek_pieces pieces = {pass, first, end};
            if (spectrum) {
                kernels->forward(fft, pieces, window, second_half, spectrum, 1);
            } else {
                kernels->inverse(fft, pieces, second_half);
            }
        }
    }
}

/* The spectrum of one frame's delay tells each point's frequency: an odd bin of twice the size. */
static void assert_as_kissfft(const float *window, size_t size, const struct ek_tile *spectrum,
                              const struct ek_tile *delay)
{
    kiss_fftr_cfg kiss = kiss_fftr_alloc((int)(4 * size), 0, NULL, NULL);
    float *padded = calloc(4 * size, sizeof *padded);
    kiss_fft_cpx *bins = calloc(2 * size + 1, sizeof *bins);
    assert_true(kiss && padded && bins);
    kiss_fftr(kiss, memcpy(padded, window, 2 * size * sizeof(float)), bins);
    for (size_t point = 0; point < size; point++) {
        const long turn = lround(carg(point_of(delay, 1, point)) / M_PI * 2 * (double)size);
        kiss_fft_cpx *bin = &bins[labs(turn)];
        const double complex expected = bin->r + I * (turn > 0 ? -bin->i : bin->i);
        assert_int_equal(labs(turn) % 2, 1);
        assert_near(cabs(point_of(spectrum, 1, point) - expected), 0, 1e-6 * sqrt((double)size));
        /* No frequency may come twice. */
        bin->r = INFINITY;
    }
    kiss_fftr_free(kiss);
    free(padded);
    free(bins);
}

static void the_transform_matches_kissfft_and_comes_back(void **state)
{
    for (size_t t = 0, size = EK_TICK_FRAMES; t < EK_MAX_TIERS; t++, size *= EK_RADIX) {
        struct ek_fft fft;
        assert_true(ek_fft_init(&fft, size));
        const size_t bytes = (2 * size + EK_MAX_TIERS + 1) * sizeof(float);
        float *input = noise(bytes, 1);
        float *other = memset(noise(bytes, 2), 0, bytes);
        struct ek_tile *spectrum = noise(2 * fft.tiles * sizeof *spectrum, 3);
        const size_t shift = t + 1;
        other[1] = 1;
        transform(state, &fft, other, spectrum + fft.tiles);
        transform(state, &fft, input + shift, spectrum);
        assert_as_kissfft(input + shift, size, spectrum, spectrum + fft.tiles);

        memcpy(fft.points, spectrum, fft.tiles * sizeof *spectrum);
        transform(state, &fft, other + shift, NULL);
        for (size_t i = size + shift; i < 2 * size + shift; i++) {
            assert_near(other[i] / (float)size, input[i], 1e-6);
        }
        assert_true(other[size + shift - 1] == 0 && other[2 * size + shift] == 0);
        ek_fft_release(&fft);
        free(input);
        free(other);
        free(spectrum);
    }
}

static const struct ek_product_kernels *products_of(void **state)
{
    return EK_PICK_KERNELS(ek_product_kernels, (const struct ek_format *)*state);
}

#define TILES 5
#define PARTITIONS 7

static void products_match_plain_c(void **state)
{
    struct ek_tile *history = noise(sizeof *history * TILES * PARTITIONS, 1);
    struct ek_tile *filter = noise(sizeof *filter * TILES * PARTITIONS, 2);
    struct ek_tile *before = noise(sizeof *before * TILES, 3);
    for (size_t i = 0; i < (size_t)PARTITIONS * PARTITIONS; i++) {
        const struct ek_factors f = {history, filter, PARTITIONS, i / PARTITIONS,
                                     1 + i % PARTITIONS};
        const bool adds = i % 2;
        struct ek_tile sum[TILES];
        memcpy(sum, before, sizeof sum);
        products_of(state)->multiply(sum, adds, &f, 1, TILES - 1);
        for (size_t point = 0; point < TILES * EK_TILE_POINTS; point++) {
            const bool within = point >= EK_TILE_POINTS && point < (TILES - 1) * EK_TILE_POINTS;
            double complex expected = adds || !within ? point_of(before, 1, point) : 0;
            for (size_t age = 0; within && age < f.count; age++) {
                expected += point_of(history + (f.newest + age) % PARTITIONS, PARTITIONS, point) *
                            point_of(filter + age, PARTITIONS, point);
            }
            assert_near(cabs(point_of(sum, 1, point) - expected), 0, 2e-6);
        }
    }
    free(history);
    free(filter);
    free(before);
}

static void the_head_matches_plain_c(void **state)
{
    float *input = noise(sizeof(float) * 4 * EK_TICK_FRAMES, 1);
    float *taps = noise(sizeof(float) * 2 * EK_TICK_FRAMES, 2);
    for (size_t shift = 1; shift < 16; shift++) {
        const size_t frames = shift * EK_BINS;
        const float *now = input + EK_TICK_FRAMES + shift;
        float output[3 * EK_TICK_FRAMES];
        memcpy(output, input, sizeof output);
        products_of(state)->add_head(output + shift, now, taps + shift, frames);
        for (size_t i = 0; i < COUNT(output); i++) {
            double expected = input[i];
            for (size_t tap = 0; i >= shift && i < shift + frames && tap < EK_TICK_FRAMES; tap++) {
                expected += (double)taps[shift + tap] * *(now + (i - shift) - tap);
            }
            assert_near(output[i], expected, 4e-6);
        }
    }
    free(input);
    free(taps);
}

static void the_mix_matches_plain_c(void **state)
{
    float *input = noise(sizeof(float) * 4 * EK_TICK_FRAMES, 1);
    const float *wet = input + EK_TICK_FRAMES + 1;
    for (size_t shift = 1; shift < 8; shift++) {
        const size_t frames = shift * EK_BINS;
        float output[2 * EK_TICK_FRAMES];
        memcpy(output, input, sizeof output);
        products_of(state)->mix(output + shift, wet, frames, (struct ek_shares){1, 0},
                                (struct ek_shares){0.5F, 2});
        for (size_t i = 0; i < frames; i++) {
            const double way = (double)(i + 1) / (double)frames;
            assert_near(output[shift + i], (1 - way / 2) * input[shift + i] + 2 * way * wet[i],
                        1e-6);
            output[shift + i] = input[shift + i];
        }
        assert_memory_equal(output, input, sizeof output);
    }
    free(input);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EACH_BUILD(the_transform_matches_kissfft_and_comes_back),
        EACH_BUILD(products_match_plain_c),
        EACH_BUILD(the_head_matches_plain_c),
        EACH_BUILD(the_mix_matches_plain_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
