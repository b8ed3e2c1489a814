/* The leveller on audio: how the gain moves, and the guard. */
#include "dsp/loudness/leveller.h"
#include "tests/unit/signals.h"

#include <string.h>

/* A sine of this frequency on two channels has as many LUFS as it has dBFS. */
#define HZ 1000

static const struct ek_leveller_params usual = {true, {-18, 20, 30, 1}};

struct rig {
    struct ek_leveller *leveller;
    struct signal in;
    struct signal out;
    size_t position;
    size_t block_grains;
    struct ek_leveller_report report;
    double deepest_guard_db;
};

static struct rig rig_new(uint32_t rate, uint32_t channels, double seconds, double db)
{
    struct rig rig = {.in = signal_new(rate, channels, seconds), .block_grains = 4};
    signal_sine(&rig.in, 0, seconds, HZ, db);
    rig.out = signal_copy(&rig.in);
    rig.leveller = ek_leveller_new(&rig.in.format);
    assert_non_null(rig.leveller);
    ek_leveller_configure(rig.leveller, &usual);
    ek_leveller_reset(rig.leveller);
    return rig;
}

static void rig_free(struct rig *rig)
{
    ek_leveller_free(rig->leveller);
    signal_free(&rig->in);
    signal_free(&rig->out);
}

/* Processes as the chain would, with no stage between the leveller and its look at the output. */
static void run_until(struct rig *rig, double seconds)
{
    const struct ek_format *format = &rig->in.format;
    const size_t grain = ek_format_grain(format);
    const size_t tick = ek_format_grains(format, 100) * grain;
    const size_t end = signal_frame_at(&rig->in, seconds) / grain * grain;
    while (rig->position < end) {
        size_t frames = tick - rig->position % tick;
        frames = frames < rig->block_grains * grain ? frames : rig->block_grains * grain;
        frames = frames < end - rig->position ? frames : end - rig->position;
        struct ek_block block = signal_block(&rig->out, rig->position, frames);
        for (size_t c = 0; c < format->channels; c++) {
            memcpy(block.channel[c], rig->in.channel[c] + rig->position, frames * sizeof(float));
        }
        ek_leveller_process(rig->leveller, &block);
        ek_leveller_observe(rig->leveller, &block);
        rig->position += frames;
        if (rig->position % tick == 0) {
            ek_leveller_tick(rig->leveller, &rig->report);
            rig->deepest_guard_db = fmin(rig->deepest_guard_db, rig->report.guard_db);
        }
    }
}

static double level_db(const struct rig *rig, double from_s, double to_s)
{
    return signal_rms_db(&rig->out, 0, from_s, to_s);
}

static double gain_db(const struct rig *rig, double at_s)
{
    return level_db(rig, at_s, at_s + 0.01) - signal_rms_db(&rig->in, 0, at_s, at_s + 0.01);
}

/* The most that the gain moves in 10 ms. */
static double steepest_db(const struct rig *rig, double from_s, double to_s)
{
    double steepest = 0;
    for (long i = lround(from_s * 100); i + 2 < lround(to_s * 100); i++) {
        const double at_s = (double)i / 100;
        steepest = fmax(steepest, fabs(gain_db(rig, at_s + 0.01) - gain_db(rig, at_s)));
    }
    return steepest;
}

static double loudest_momentary_db(const struct rig *rig, double from_s, double to_s)
{
    double loudest = -INFINITY;
    for (long i = lround(from_s * 20); i + 8 <= lround(to_s * 20); i++) {
        loudest = fmax(loudest, level_db(rig, (double)i / 20, (double)(i + 8) / 20));
    }
    return loudest;
}

static void test_a_tone_reaches_the_target_at_every_rate(void **state)
{
    (void)state;
    const uint32_t rates[] = {8000, 11025, 44100, 96000, 192000};
    for (size_t i = 0; i < COUNT(rates); i++) {
        struct rig rig = rig_new(rates[i], 1 + i % 2, 3, -32);
        run_until(&rig, 3);
        assert_near(level_db(&rig, 2, 2.9), -18, 0.3);
        assert_near(rig.report.gain_db, 14, 0.3);
        assert_near(rig.report.law_db, 14, 0.3);
        assert_near(rig.report.reading.applied_db, 14, 0.3);
        assert_near(rig.deepest_guard_db, 0, 0);
        rig_free(&rig);
    }
}

static void test_the_grouping_of_grains_changes_nothing(void **state)
{
    (void)state;
    struct rig rigs[2];
    for (size_t i = 0; i < 2; i++) {
        rigs[i] = rig_new(44100, 2, 4, -30);
        signal_noise(&rigs[i].in, 2, 3, -3, 1);
        rigs[i].block_grains = i ? 13 : 1;
        run_until(&rigs[i], 4);
    }
    assert_between(rigs[0].deepest_guard_db, -60, -10);
    assert_memory_equal(rigs[0].out.channel[1], rigs[1].out.channel[1],
                        rigs[0].out.frames * sizeof(float));
    rig_free(&rigs[0]);
    rig_free(&rigs[1]);
}

static void test_the_guard_holds_a_sudden_loud_source(void **state)
{
    (void)state;
    for (int db = -18; db <= 0; db += 6) {
        struct rig rig = rig_new(48000, 2, 9, -34);
        signal_sine(&rig.in, 6.03, 9, HZ, db);
        run_until(&rig, 9);
        assert_between(loudest_momentary_db(&rig, 5.5, 9), -19, -13.5);
        assert_near(level_db(&rig, 7.5, 8), -18, 1);
        rig_free(&rig);
    }
}

static void test_the_guard_keeps_to_the_most_cut(void **state)
{
    (void)state;
    struct rig rig = rig_new(48000, 2, 3, 0);
    struct ek_leveller_params params = usual;
    params.law.max_cut_db = 4;
    ek_leveller_configure(rig.leveller, &params);
    run_until(&rig, 3);
    for (int i = 1; i < 29; i++) {
        assert_near(gain_db(&rig, i / 10.0), -4, 0.01);
    }
    rig_free(&rig);
}

static void test_one_wild_sample_is_soon_forgotten(void **state)
{
    (void)state;
    const double at_s[] = {10.05, 10.099, 10.0999};
    for (size_t i = 0; i < COUNT(at_s); i++) {
        struct rig rig = rig_new(48000, 2, 14, -36);
        rig.in.channel[0][signal_frame_at(&rig.in, at_s[i])] = 64;
        run_until(&rig, 14);
        assert_near(gain_db(&rig, 12), 18, 1);
        assert_near(gain_db(&rig, 13.9), 18, 1);
        rig_free(&rig);
    }
}

static void test_a_new_target_is_reached_smoothly_within_a_second(void **state)
{
    (void)state;
    const float targets[] = {-34, -24, -8};
    for (size_t i = 0; i < COUNT(targets); i++) {
        struct rig rig = rig_new(48000, 2, 5, -26);
        run_until(&rig, 3.03);
        struct ek_leveller_params params = usual;
        params.law.target_lufs = targets[i];
        ek_leveller_configure(rig.leveller, &params);
        run_until(&rig, 5);
        assert_near(level_db(&rig, 4.03, 4.13), targets[i], 0.1);
        assert_between(steepest_db(&rig, 2.5, 5), 0, 0.25);
        assert_near(rig.deepest_guard_db, 0, 0);
        rig_free(&rig);
    }
}

static void test_steering_glides_and_keeps_to_the_bounds(void **state)
{
    (void)state;
    const float offsets[][2] = {{-6, 10}, {3, 19}, {1e30F, 20}, {NAN, 16}};
    for (size_t i = 0; i < COUNT(offsets); i++) {
        struct rig rig = rig_new(48000, 2, 7, -34);
        run_until(&rig, 3);
        ek_leveller_steer(rig.leveller, offsets[i][0]);
        run_until(&rig, 4.5);
        assert_near(rig.report.law_db, 16, 0.1);
        ek_leveller_steer(rig.leveller, 0);
        run_until(&rig, 7);
        assert_near(gain_db(&rig, 4.4), offsets[i][1], 0.1);
        assert_near(gain_db(&rig, 6.9), 16, 0.1);
        assert_between(steepest_db(&rig, 2.5, 7), 0, 0.1);
        rig_free(&rig);
    }
}

static void test_switched_off_it_passes_samples_and_keeps_its_gain(void **state)
{
    (void)state;
    struct rig rig = rig_new(48000, 2, 6, -30);
    signal_sine(&rig.in, 3.2, 4.8, HZ, -3);
    struct ek_leveller_params off = usual;
    off.enabled = false;
    run_until(&rig, 3);
    ek_leveller_configure(rig.leveller, &off);
    run_until(&rig, 5);
    assert_near(rig.report.gain_db, 0, 0);
    assert_near(rig.report.memory.loudness_lufs, -30, 0.1);
    ek_leveller_configure(rig.leveller, &usual);
    run_until(&rig, 6);

    const size_t from = signal_frame_at(&rig.in, 3.031);
    assert_memory_equal(rig.out.channel[0] + from, rig.in.channel[0] + from,
                        (signal_frame_at(&rig.in, 5) - from) * sizeof(float));
    assert_near(gain_db(&rig, 5.04), 12, 0.1);
    rig_free(&rig);
}

static const struct ek_law_memory quiet_source = {.loudness_lufs = -34, .heard_s = 60};

static void test_a_recalled_gain_glides_in_or_jumps_at_a_reset(void **state)
{
    (void)state;
    for (int reset = 0; reset < 2; reset++) {
        struct rig rig = rig_new(48000, 2, 2, -34);
        ek_leveller_recall(rig.leveller, &quiet_source);
        if (reset) {
            ek_leveller_reset(rig.leveller);
        }
        run_until(&rig, 2);
        assert_near(gain_db(&rig, 0), reset ? 16 : 0, 0.5);
        assert_near(gain_db(&rig, 0.3), 16, 0.1);
        assert_between(steepest_db(&rig, 0, 2), 0, 0.7);
        rig_free(&rig);
    }
}

static void test_a_wrong_recalled_boost_does_not_blast(void **state)
{
    (void)state;
    for (int db = -30; db <= 0; db += 2) {
        struct rig rig = rig_new(48000, 2, 4, db);
        ek_leveller_recall(rig.leveller, &quiet_source);
        ek_leveller_reset(rig.leveller);
        run_until(&rig, 4);
        assert_between(loudest_momentary_db(&rig, 0, 4), -19, -11);
        assert_near(level_db(&rig, 3.5, 3.9), -18, 1);
        rig_free(&rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_tone_reaches_the_target_at_every_rate),
        cmocka_unit_test(test_the_grouping_of_grains_changes_nothing),
        cmocka_unit_test(test_the_guard_holds_a_sudden_loud_source),
        cmocka_unit_test(test_the_guard_keeps_to_the_most_cut),
        cmocka_unit_test(test_one_wild_sample_is_soon_forgotten),
        cmocka_unit_test(test_a_new_target_is_reached_smoothly_within_a_second),
        cmocka_unit_test(test_steering_glides_and_keeps_to_the_bounds),
        cmocka_unit_test(test_switched_off_it_passes_samples_and_keeps_its_gain),
        cmocka_unit_test(test_a_recalled_gain_glides_in_or_jumps_at_a_reset),
        cmocka_unit_test(test_a_wrong_recalled_boost_does_not_blast),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
