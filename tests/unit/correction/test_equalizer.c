
#include "dsp/correction/equalizer.h"
#include "dsp/kernels/block.h"
#include "tests/unit/correction/support.h"

static struct ek_equalizer_design design;

static void process(void *self, struct ek_block *block)
{
    ek_equalizer_process(self, block);
}

static void enable(struct stage *stage, bool enabled)
{
    ek_equalizer_configure(stage->self, &(struct ek_equalizer_params){enabled});
}

static void draw(float gain_db, float delay_ms)
{
    design = (struct ek_equalizer_design){.group_count = 1};
    design.group[0] = (struct ek_equalizer_group){
        .selection = EK_SELECT_ALL,
        .gain = 1,
        .delay_ms = delay_ms,
        .band_count = 2,
        .band = {{EK_BAND_PEAK, 100, gain_db, 2, 0}, {EK_BAND_HIGH_PASS, 10, 0, 0.7F, 0}},
    };
}

static struct stage start(const struct signal *signal)
{
    struct stage stage = {process, ek_equalizer_new(&signal->format), 0};
    assert_non_null(stage.self);
    enable(&stage, true);
    ek_equalizer_set_design(stage.self, &design);
    ek_equalizer_reset(stage.self);
    return stage;
}

static void finish(struct stage *stage, struct signal *signal)
{
    ek_equalizer_free(stage->self);
    signal_free(signal);
}

/* Changes come faster than they can be faded; the last is +6 dB, from 0.8 s on. */
static void play_changes(struct stage *stage, struct signal *signal)
{
    static const struct {
        double at_s;
        float gain_db, delay_ms;
        bool enabled;
    } steps[] = {{0.2, -12, 0, true},  {0.24, 9, 5, true},  {0.25, -3, 45, true},
                 {0.26, 3, 2, true},   {0.4, 3, 2, false},  {0.41, 3, 2, true},
                 {0.55, 3, 105, true}, {0.75, 0, 0, false}, {0.8, 6, 0, true}};
    double now_s = 0;
    for (size_t i = 0; i < COUNT(steps); i++) {
        run_stage(stage, signal, now_s, steps[i].at_s);
        now_s = steps[i].at_s;
        draw(steps[i].gain_db, steps[i].delay_ms);
        ek_equalizer_set_design(stage->self, &design);
        enable(stage, steps[i].enabled);
    }
    run_stage(stage, signal, now_s, 9);
}

static void changes_do_not_click_nor_depend_on_blocks(void **state)
{
    (void)state;
    struct signal signals[2];
    for (uint32_t i = 0; i < 2; i++) {
        signals[i] = signal_new(48000, 3, 1.2);
        signal_sine(&signals[i], 0, 2, 100, -12);
        draw(0, 0);
        struct stage stage = start(&signals[i]);
        stage.seed = i;
        play_changes(&stage, &signals[i]);
        ek_equalizer_free(stage.self);
    }
    assert_same_from(&signals[0], &signals[1], 0);
    assert_between(roughness_db(&signals[0], 2, 0.1), -200, -85);
    assert_near(signal_rms_db(&signals[0], 2, 1.1, 1.2), -6, 0.02);
    signal_free(&signals[0]);
    signal_free(&signals[1]);
}

static void the_same_design_again_changes_nothing(void **state)
{
    (void)state;
    struct signal once = signal_new(44100, 2, 0.3);
    signal_noise(&once, 0, 1, -12, 1);
    struct signal twice = signal_copy(&once);
    draw(9, 3);
    struct stage a = start(&once);
    struct stage b = start(&twice);
    run_stage(&a, &once, 0, 9);
    run_stage(&b, &twice, 0, 0.1);
    ek_equalizer_set_design(b.self, &design);
    run_stage(&b, &twice, 0.1, 9);
    assert_same_from(&once, &twice, 0);
    assert_in_range(ek_equalizer_tail_frames(a.self), 132, 44100);
    finish(&a, &once);
    finish(&b, &twice);
}

static void off_is_exact_and_leaves_nothing_behind(void **state)
{
    (void)state;
    struct signal signal = signal_new(48000, 2, 0.8);
    signal_noise(&signal, 0, 0.3, -12, 1);
    struct signal input = signal_copy(&signal);
    draw(9, 100);
    struct stage stage = start(&signal);
    run_stage(&stage, &signal, 0, 0.2);
    enable(&stage, false);
    run_stage(&stage, &signal, 0.2, 0.31);
    assert_int_equal(ek_equalizer_tail_frames(stage.self), 0);
    enable(&stage, true);
    run_stage(&stage, &signal, 0.31, 0.4);
    assert_true(signal_peak_db(&signal, 0, 0.31, 0.4) < -190);
    run_stage(&stage, &signal, 0.4, 9);
    assert_true(signal_peak_db(&signal, 1, 0.31, 0.8) < -190);
    assert_memory_equal(signal.channel[0] + 11100, input.channel[0] + 11100, 3000 * sizeof(float));
    signal_free(&input);
    finish(&stage, &signal);
}

static void ringing_ends_in_exact_zeros(void **state)
{
    (void)state;
    struct signal signal = signal_new(8000, 1, 2);
    struct signal zeros = signal_copy(&signal);
    signal_noise(&signal, 0, 0.1, -6, 1);
    draw(12, 0);
    struct stage stage = start(&signal);
    run_stage(&stage, &signal, 0, 9);
    assert_true(signal_peak_db(&signal, 0, 0.11, 0.2) > -60);
    assert_same_from(&signal, &zeros, 1.5);
    signal_free(&zeros);
    finish(&stage, &signal);
}

/* Random bits seldom make a valid band, so every other design is a pile of extreme ones. */
static void scramble(uint32_t seed)
{
    unsigned char *bytes = (unsigned char *)&design;
    const bool plausible = seed % 2 == 0;
    for (size_t i = 0; i < sizeof design; i++) {
        bytes[i] = (unsigned char)(fabs(random_uniform(&seed)) * 255.99);
    }
    for (size_t i = 0; plausible && i < EK_EQUALIZER_MAX_BANDS; i++) {
        design.group[0].band[i] = (struct ek_band){
            .type = (uint32_t)(fabs(random_uniform(&seed)) * EK_BAND_TYPE_COUNT),
            .frequency_hz = (float)pow(10, 2.5 + 2.5 * random_uniform(&seed)),
            .gain_db = (float)(120 * random_uniform(&seed)),
            .q = (float)pow(10, 3 * random_uniform(&seed)),
        };
    }
}

static void garbage_gives_bounded_sound_and_is_forgotten(void **state)
{
    (void)state;
    for (uint32_t seed = 1; seed <= 16; seed++) {
        struct signal signal = signal_new(seed % 3 ? 8000 : 48000, 1 + seed / 2 % 8, 0.8);
        signal_sine(&signal, 0, 1, 100, -12);
        scramble(seed);
        struct stage stage = start(&signal);
        run_stage(&stage, &signal, 0, 0.55);
        draw(6, 0);
        ek_equalizer_set_design(stage.self, &design);
        run_stage(&stage, &signal, 0.55, 9);
        for (size_t c = 0; c < signal.format.channels; c++) {
            for (size_t i = 0; i < signal.frames; i++) {
                assert_true(fabsf(signal.channel[c][i]) <= 1.01F * EK_SAMPLE_LIMIT);
            }
            assert_near(signal_rms_db(&signal, c, 0.7, 0.8), -6, 0.05);
        }
        finish(&stage, &signal);
    }
}

static void the_response_formula_meets_the_definitions(void **state)
{
    (void)state;
    const struct ek_band peak = {EK_BAND_PEAK, 20, -9, 0, 1};
    assert_near(ek_band_response_db(&peak, 192000, 20), -9, 1e-4);
    assert_near(ek_band_response_db(&peak, 192000, 20 * M_SQRT2), -4.5, 1e-3);
    const struct ek_band shelf = {EK_BAND_LOW_SHELF, 5000, 8, 0.7F, 0};
    assert_near(ek_band_response_db(&shelf, 44100, 0), 8, 1e-6);
    assert_near(ek_band_response_db(&shelf, 44100, 5000), 4, 1e-6);
    assert_near(ek_band_response_db(&shelf, 8000, 100), 0, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(changes_do_not_click_nor_depend_on_blocks),
        cmocka_unit_test(the_same_design_again_changes_nothing),
        cmocka_unit_test(off_is_exact_and_leaves_nothing_behind),
        cmocka_unit_test(ringing_ends_in_exact_zeros),
        cmocka_unit_test(garbage_gives_bounded_sound_and_is_forgotten),
        cmocka_unit_test(the_response_formula_meets_the_definitions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
