#include <float.h>

#include "dsp/filters/history.h"
#include "dsp/filters/sliding_max.h"
#include "dsp/filters/svf.h"
#include "tests/unit/kernels/blocks.h"

enum operation {
    SCALE,
    SCALE_ADD,
    ADD,
    BLEND,
    OPERATIONS
};

#define FACTOR (-0.75F)

static double plain_operation(enum operation operation, double to, double from, double gain)
{
    const double results[] = {from * gain, to + from * gain, to + from * FACTOR,
                              to + (from - to) * gain};
    return results[operation];
}

static void operate(enum operation operation, const struct ek_planes *planes,
                    const struct ek_block *to, const struct ek_block *from, const float *gains)
{
    if (operation == SCALE) {
        planes->kernels->scale(planes, to, from, gains);
    } else if (operation == SCALE_ADD) {
        planes->kernels->scale_add(planes, to, from, gains);
    } else if (operation == ADD) {
        planes->kernels->add(planes, to, from, FACTOR);
    } else {
        ek_planes_blend(planes, to, from, gains);
    }
}

static void check_arithmetic(struct shape *shape)
{
    const struct ek_planes planes = ek_planes_of(&shape->format);
    float gains[EK_COURSE_POINTS];
    for (size_t g = 0; g < EK_COURSE_POINTS; g++) {
        gains[g] = (float)fmin(fmax(0.5 + random_uniform(&shape->seed), 0), 1);
    }
    struct noise input;
    struct noise output;
    const struct ek_block from = noise_fill(&input, shape);
    const struct ek_block to = noise_fill(&output, shape);
    for (enum operation operation = SCALE; operation < OPERATIONS; operation++) {
        struct noise expected = output;
        const struct ek_block plain = noise_block(&expected, shape);
        for (size_t i = 0; i < to.frames; i++) {
            const float *ends = gains + i / shape->grain;
            const double way = (double)(i % shape->grain + 1) / (double)shape->grain;
            for (size_t c = 0; c < planes.channels; c++) {
                plain.channel[c][i] =
                    (float)plain_operation(operation, to.channel[c][i], from.channel[c][i],
                                           ends[0] + way * (ends[1] - ends[0]));
            }
        }
        operate(operation, &planes, &to, &from, gains);
        noise_compare(&output, &expected, shape, 1e-6);
    }
}

static void test_arithmetic_matches_plain_c(void **state)
{
    for_each_shape(state, check_arithmetic);
}

/* Arithmetic would quieten the NaN, and may flush the denormal. */
static void test_neutral_gains_change_no_bit(void **state)
{
    const struct ek_planes planes = ek_planes_of(*state);
    const uint32_t odd[] = {0x80000000, 1, 0x7f800001};
    float samples[16] = {0};
    float others[16] = {1, 1, 1};
    memcpy(samples, odd, sizeof odd);
    const struct ek_block block = {{samples, samples}, 16};
    planes.kernels->scale(&planes, &block, &block, (float[]){1, 1});
    planes.kernels->scale_add(&planes, &block, &(struct ek_block){{others, others}, 16},
                              (float[]){0, 0});
    assert_memory_equal(samples, odd, sizeof odd);
}

/* The design's bilinear transform as a direct form in doubles. */
static void plain_section(const struct ek_svf_design *design, double memory[2], float *samples,
                          size_t frames)
{
    const double low = (double)design->warped * design->warped;
    const double band = (double)design->warped * design->damping;
    const double a[] = {low + band + 1, 2 * (low - 1), low - band + 1};
    const double b[] = {design->low * low + design->band * band + design->high,
                        2 * (design->low * low - design->high),
                        design->low * low - design->band * band + design->high};
    for (size_t i = 0; i < frames; i++) {
        const double y = (b[0] * samples[i] + memory[0]) / a[0];
        memory[0] = b[1] * samples[i] - a[1] * y + memory[1];
        memory[1] = b[2] * samples[i] - a[2] * y;
        samples[i] = (float)y;
    }
}

/* The second block is played by the gliding filter, on a glide too small to matter. */
static void check_section(struct shape *shape)
{
    const float hz = 20 * exp2f(10 * (float)fabs(random_uniform(&shape->seed)));
    struct ek_svf_design design = {ek_svf_warp(hz, shape->format.rate), 0.9F, 1.5F, -1, 0};
    design.high = shape->format.channels % 3 ? 0.5F : 0;
    struct ek_svf svf;
    ek_svf_init(&svf, &shape->format);
    ek_svf_aim(&svf, &design, 0);
    double memory[EK_MAX_CHANNELS][2] = {0};
    for (size_t round = 0; round < 3; round++) {
        struct noise noise;
        const struct ek_block block = noise_fill(&noise, shape);
        struct noise expected = noise;
        for (size_t c = 0; c < shape->format.channels; c++) {
            plain_section(&design, memory[c], expected.plane[c] + shape->offset, block.frames);
        }
        if (round == 1) {
            design.low += FLT_EPSILON;
            ek_svf_aim(&svf, &design, (shape->grains + 1) / 2 * shape->grain);
            assert_true(svf.frames_left > 0);
        }
        ek_svf_run(&svf, 1, &block, &block);
        noise_compare(&noise, &expected, shape, 2e-6);
    }
}

static void test_section_matches_a_direct_form(void **state)
{
    for_each_shape(state, check_section);
}

static void test_the_lowest_corner_passes_dc_at_the_highest_rate(void **state)
{
    struct ek_format format = *(const struct ek_format *)*state;
    format.rate = EK_MAX_RATE;
    format.channels = 1;
    const struct ek_svf_design low_pass = {ek_svf_warp(20, format.rate), EK_BUTTERWORTH_DAMPING,
                                           .low = 1};
    struct ek_svf svf;
    ek_svf_init(&svf, &format);
    ek_svf_aim(&svf, &low_pass, 0);
    float input[EK_BLOCK_FRAMES];
    float output[EK_BLOCK_FRAMES];
    for (size_t i = 0; i < EK_BLOCK_FRAMES; i++) {
        input[i] = 0.7F;
    }
    for (size_t played = 0; played < format.rate / 4; played += EK_BLOCK_FRAMES) {
        ek_svf_run(&svf, 1, &(struct ek_block){{output}, EK_BLOCK_FRAMES},
                   &(struct ek_block){{input}, EK_BLOCK_FRAMES});
    }
    assert_near(20 * log10(output[0] / 0.7), 0, 0.0002);
}

static void test_sliding_maximum_matches_a_search(void **state)
{
    (void)state;
    const size_t lengths[] = {1, 2, 31, EK_SLIDING_MAX_CAPACITY - 1};
    float input[600];
    float output[COUNT(input)];
    uint32_t seed = 1;
    for (size_t n = 0; n < COUNT(lengths); n++) {
        for (size_t i = 0; i < COUNT(input); i++) {
            output[i] = input[i] = (float)fabs(random_uniform(&seed));
        }
        struct ek_sliding_max window;
        ek_sliding_max_reset(&window, lengths[n]);
        for (size_t at = 0; at < COUNT(input); at += 15) {
            ek_sliding_max_run(&window, output + at, 15);
        }
        for (size_t i = 0; i < COUNT(input); i++) {
            float largest = 0;
            for (size_t back = 0; back < lengths[n] && back <= i; back++) {
                largest = fmaxf(largest, input[i - back]);
            }
            assert_true(output[i] == largest);
        }
    }
}

static void test_history_delays_blocks_of_any_size(void **state)
{
    (void)state;
    const size_t delays[] = {0, 1, 48, 163, 1000};
    for (size_t n = 0; n < COUNT(delays); n++) {
        struct ek_history *history = ek_history_new(2, delays[n]);
        assert_non_null(history);
        float counting[EK_BLOCK_FRAMES + 1];
        struct ek_block block = {{counting, counting + 1}, 0};
        for (size_t played = 0; played < 6000; played += block.frames) {
            block.frames = 1 + (played * 7 + n) % EK_BLOCK_FRAMES;
            for (size_t i = 0; i < COUNT(counting); i++) {
                counting[i] = (float)(played + i);
            }
            struct ek_block delayed;
            ek_history_push(history, &block, delays[n], &delayed);
            for (size_t i = 0; i < 2 * block.frames; i++) {
                const size_t now = played + i / 2;
                assert_true(delayed.channel[i % 2][i / 2] ==
                            (float)(now < delays[n] ? 0 : now - delays[n] + i % 2));
            }
        }
        ek_history_free(history);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        EACH_BUILD(test_arithmetic_matches_plain_c),
        EACH_BUILD(test_neutral_gains_change_no_bit),
        EACH_BUILD(test_section_matches_a_direct_form),
        EACH_BUILD(test_the_lowest_corner_passes_dc_at_the_highest_rate),
        cmocka_unit_test(test_sliding_maximum_matches_a_search),
        cmocka_unit_test(test_history_delays_blocks_of_any_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
