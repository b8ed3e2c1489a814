#include <float.h>
#include <string.h>

#include "dsp/kernels/block.h"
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

static void check_ramps(const struct ek_block_kernels *kernels, size_t offset, size_t grain,
                        size_t grains)
{
    float input[ROOM];
    float output[ROOM];
    float gains[ROOM];
    fill(input, 0, 1, 3);
    fill(gains, 1, 1, 4);
    memcpy(output, input, sizeof output);
    float gain = gains[0];
    const struct ek_block block = {{output + offset}, grain * grains};
    kernels->scale_grains(&block, 1, grain, &gain, gains + 1, grains);
    assert_true(gain == gains[grains]);
    for (size_t i = 0; i < ROOM; i++) {
        double expected = input[i];
        if (i >= offset && i - offset < block.frames) {
            const float *ends = gains + (i - offset) / grain;
            const double way = (double)((i - offset) % grain + 1) / (double)grain;
            expected *= ends[0] + way * (ends[1] - ends[0]);
        }
        assert_near(output[i], expected, 5e-7);
    }
}

static void test_gains_ramp_as_in_plain_c(void **state)
{
    for (size_t offset = 0; offset < OFFSETS; offset++) {
        for (size_t grain = 8; grain <= EK_MAX_GRAIN_FRAMES; grain *= 2) {
            for (size_t grains = 1; grains * grain <= EK_BLOCK_FRAMES; grains += 2) {
                check_ramps(kernels_of(state), offset, grain, grains);
            }
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EACH_BUILD(test_decibels_match_the_c_library),
        EACH_BUILD(test_unity_is_exact),
        EACH_BUILD(test_sanitise_matches_plain_c),
        EACH_BUILD(test_gains_ramp_as_in_plain_c),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
