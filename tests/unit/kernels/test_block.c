#include <float.h>
#include <string.h>

#include "dsp/kernels/block.h"
#include "dsp/kernels/quantise.h"
#include "tests/unit/kernels/builds.h"

#define ROOM 300
#define OFFSETS 9

static const size_t odd_counts[] = {0, 1, 3, 7, 9, 15, 17, 33, 127, 255};

static const struct ek_block_kernels *kernels_of(void **state)
{
    return EK_PICK_KERNELS(ek_block_kernels, (const struct ek_format *)*state);
}

static void fill(float *values, double middle, double spread, uint32_t seed)
{
    for (size_t i = 0; i < ROOM; i++) {
        values[i] = (float)(middle + spread * random_uniform(&seed));
    }
}

/* On every odd count and alignment, `kernel` does as `plain` does, and touches nothing else. */
static void check_map(const float *input, void (*kernel)(float *, size_t), double (*plain)(double),
                      double relative, double absolute)
{
    for (size_t offset = 0; offset < OFFSETS; offset++) {
        for (size_t n = 0; n < COUNT(odd_counts); n++) {
            float output[ROOM];
            memcpy(output, input, sizeof output);
            kernel(output + offset, odd_counts[n]);
            for (size_t i = offset; i < offset + odd_counts[n]; i++) {
                const double expected = plain(input[i]);
                assert_near(output[i], expected, relative * fabs(expected) + absolute);
                output[i] = input[i];
            }
            assert_memory_equal(output, input, sizeof output);
        }
    }
}

static double plain_gain(double db)
{
    return pow(10, db / 20);
}

static double plain_db(double power)
{
    return power > 1e-20 ? 10 * log10(power) : -200;
}

static double plain_sane(double x)
{
    return isfinite(x) ? fmin(fmax(x, -EK_SAMPLE_LIMIT), EK_SAMPLE_LIMIT) : 0;
}

static void test_decibels_match_the_c_library(void **state)
{
    float values[ROOM];
    fill(values, -60, 140, 1);
    check_map(values, kernels_of(state)->db_to_gain, plain_gain, 4e-6, 0);
    for (size_t i = 0; i < ROOM; i++) {
        values[i] = i % 11 ? (float)plain_gain(2.5 * values[i]) : 0;
    }
    check_map(values, kernels_of(state)->power_to_db, plain_db, 3e-7, 3e-6);
}

static void test_unity_is_exact(void **state)
{
    float value = 0;
    kernels_of(state)->db_to_gain(&value, 1);
    assert_true(value == 1);
    kernels_of(state)->power_to_db(&value, 1);
    assert_true(value == 0);
}

static const struct ek_block_kernels *sanitising;

static void sanitise(float *samples, size_t count)
{
    sanitising->sanitise(samples, count, EK_SAMPLE_LIMIT);
}

static void test_sanitise_matches_plain_c(void **state)
{
    const float odd[] = {NAN, -NAN, INFINITY, -INFINITY, FLT_MAX, -FLT_MAX, FLT_TRUE_MIN};
    float values[ROOM];
    fill(values, 0, 100, 2);
    for (size_t i = 0; i < ROOM; i += 5) {
        values[i] = odd[i / 5 % COUNT(odd)];
    }
    sanitising = kernels_of(state);
    check_map(values, sanitise, plain_sane, 0, 0);
}

static void test_any_one_sample_can_reach_the_limit(void **state)
{
    const float odd[] = {NAN, -NAN, INFINITY, -FLT_MAX, 2, -2};
    const size_t count = 48;
    float values[ROOM];
    for (size_t offset = 0; offset < OFFSETS; offset++) {
        for (size_t i = 0; i < count + OFFSETS; i++) {
            fill(values, 0, 1.99, 6);
            values[i] = odd[(i + offset) % COUNT(odd)];
            assert_int_equal(kernels_of(state)->stays_below(values + offset, count, 2),
                             i < offset || i >= offset + count);
        }
    }
}

static const struct ek_quantise_kernels *quantiser_of(void **state)
{
    return EK_PICK_KERNELS(ek_quantise_kernels, (const struct ek_format *)*state);
}

static void check_pairs(const struct ek_quantise_kernels *kernels, size_t offset, size_t frames)
{
    float in[2][ROOM];
    float back[2][ROOM] = {0};
    int16_t pairs[2 * ROOM] = {0};
    fill(in[0], 0, 1.2, 3);
    fill(in[1], 0, 0.001, 4);
    kernels->join_pairs(pairs + offset, in[0] + offset, in[1] + offset, frames);
    kernels->split_pairs(pairs + offset, back[0] + offset, back[1] + offset, frames);
    for (size_t i = 0; i < 2 * frames + 16; i++) {
        const double scaled = 32768.0 * in[i % 2][offset + i / 2];
        const double step = i < 2 * frames ? fmin(fmax(rint(scaled), -32768), 32767) : 0;
        assert_int_equal(pairs[offset + i], (int)step);
        assert_true(back[i % 2][offset + i / 2] == step / 32768);
    }
}

static void test_pairs_are_rounded_and_clipped_as_in_plain_c(void **state)
{
    for (size_t offset = 0; offset < OFFSETS; offset++) {
        for (size_t n = 0; n < COUNT(odd_counts); n++) {
            check_pairs(quantiser_of(state), offset, odd_counts[n]);
        }
    }
}

/* tests/unit/stream/test_pcm.c checks that it is good dither. */
static void test_dither_is_the_same_sample_by_sample(void **state)
{
    float original[ROOM];
    float singly[ROOM];
    fill(original, 0, 1, 5);
    for (size_t i = 0; i < ROOM; i++) {
        original[i] = i % 3 ? original[i] : 0.5F;
        singly[i] = i % 7 ? 0.5F : 0;
    }
    float together[ROOM];
    memcpy(together, singly, sizeof together);
    const uint32_t first = UINT32_MAX - 100;
    size_t done = 0;
    for (size_t n = 0; done + odd_counts[n] < ROOM; done += odd_counts[n++]) {
        quantiser_of(state)->dither(together + done, original + done, odd_counts[n],
                                    first + (uint32_t)done, 1, 0.25F);
    }
    for (uint32_t i = 0; i < done; i++) {
        const float before = singly[i];
        ek_quantise_kernels_base.dither(singly + i, original + i, 1, first + i, 1, 0.25F);
        assert_int_equal(singly[i] == before, i % 3 == 0 || i % 7 == 0);
        assert_near(singly[i], before, 0.25);
    }
    assert_memory_equal(singly, together, sizeof singly);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EACH_BUILD(test_decibels_match_the_c_library),
        EACH_BUILD(test_unity_is_exact),
        EACH_BUILD(test_sanitise_matches_plain_c),
        EACH_BUILD(test_any_one_sample_can_reach_the_limit),
        EACH_BUILD(test_pairs_are_rounded_and_clipped_as_in_plain_c),
        EACH_BUILD(test_dither_is_the_same_sample_by_sample),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
