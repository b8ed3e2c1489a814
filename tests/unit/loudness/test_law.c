/* The control law alone, on made-up ticks. tests/integration/test_levelling.py uses recordings. */
#include "dsp/loudness/law.h"
#include "tests/unit/signals.h"

#include <float.h>

#define TARGET (-18.0)
#define SILENCE (-300.0)
#define HISS (-54.0) /* white noise at -60 dBFS on two channels */

struct bench {
    struct ek_law law;
    struct ek_law_params params;
    double flutter_lu; /* every tick is off by up to this much */
    double stages_db;  /* what the later stages do to a signal at the target */
    double ratio;      /* and how they compress around it */
    double output_lufs;
    double highest_db; /* of the gain, during the last call of play */
    uint32_t random;
};

static struct bench bench_new(void)
{
    struct bench bench = {.params = {(float)TARGET, 20, 30, 1}, .ratio = 1, .random = 1};
    ek_law_init(&bench.law);
    return bench;
}

static double gain_db(const struct bench *bench)
{
    return ek_law_gain_db(&bench->law, &bench->params);
}

static float power_of(double lufs)
{
    return (float)pow(10, (lufs + 0.691) / 10);
}

/* Returns the gain at the end. */
static double slide(struct bench *bench, double from_lufs, double to_lufs, double seconds)
{
    const long ticks = lround(seconds * 10);
    bench->highest_db = -INFINITY;
    for (long i = 0; i < ticks; i++) {
        const double lufs = from_lufs + (to_lufs - from_lufs) * (double)i / (double)ticks +
                            bench->flutter_lu * random_uniform(&bench->random);
        const double applied_db = gain_db(bench);
        bench->output_lufs =
            TARGET + bench->stages_db + (lufs + applied_db - TARGET) / bench->ratio;
        const struct ek_law_reading reading = {power_of(lufs), power_of(bench->output_lufs),
                                               (float)applied_db};
        ek_law_step(&bench->law, &bench->params, &reading);
        bench->highest_db = fmax(bench->highest_db, gain_db(bench));
    }
    return gain_db(bench);
}

static double play(struct bench *bench, double lufs, double seconds)
{
    return slide(bench, lufs, lufs, seconds);
}

static struct bench settled_on(double lufs)
{
    struct bench bench = bench_new();
    play(&bench, lufs, 30);
    return bench;
}

static double seconds_to_reach(struct bench *bench, double lufs, double tolerance_db)
{
    int ticks = 1;
    while (fabs(play(bench, lufs, 0.1) - (TARGET - lufs)) > tolerance_db && ticks < 6000) {
        ticks++;
    }
    return ticks / 10.0;
}

static void test_a_cold_start_is_quick_with_or_without_leading_silence(void **state)
{
    (void)state;
    for (int lufs = -38; lufs <= 0; lufs += 2) {
        struct bench direct = bench_new();
        struct bench late = bench_new();
        assert_near(play(&late, SILENCE, 10), 0, 0);
        assert_near(play(&direct, lufs, 1.5), TARGET - lufs, 0.1);
        assert_near(play(&late, lufs, 1.5), TARGET - lufs, 0.1);
    }
}

static void test_boost_and_cut_are_bounded_and_follow_the_settings_at_once(void **state)
{
    (void)state;
    struct bench quiet = settled_on(-48);
    assert_near(quiet.highest_db, 20, 0);
    quiet.params.max_boost_db = 40;
    assert_near(gain_db(&quiet), 30, 0.1);
    quiet.params.target_lufs = -24;
    assert_near(gain_db(&quiet), 24, 0.1);

    struct bench loud = settled_on(-3);
    loud.params.max_cut_db = 6;
    assert_near(gain_db(&loud), -6, 0);
}

static void test_silence_keeps_the_gain(void **state)
{
    (void)state;
    const double gaps_s[] = {0.5, 2, 30, 7200};
    for (size_t i = 0; i < COUNT(gaps_s); i++) {
        struct bench bench = bench_new();
        bench.flutter_lu = 3;
        const double before = play(&bench, -30, 20);
        assert_near(play(&bench, SILENCE, gaps_s[i]), before, 0.1);
        for (int tick = 0; tick < 50; tick++) {
            assert_near(play(&bench, -30, 0.1), before, 0.5);
        }
    }
}

static void test_a_cut_is_followed_as_fast_after_hours(void **state)
{
    (void)state;
    struct bench young = settled_on(-12);
    struct bench old = settled_on(-12);
    play(&old, -12, 5 * 3600);
    const double young_s = seconds_to_reach(&young, -32, 3);
    assert_between(young_s, 0, 2);
    assert_between(seconds_to_reach(&old, -32, 3), 0, young_s);
    assert_between(seconds_to_reach(&old, -12, 3), 0, 0.5);
}

static void test_every_step_is_followed_in_the_end(void **state)
{
    (void)state;
    for (int lufs = -46; lufs <= 0; lufs++) {
        struct bench bench = settled_on(-10);
        bench.params.max_boost_db = 40;
        assert_between(seconds_to_reach(&bench, lufs, 1), 0, 35);
    }
}

static void test_clicks_do_not_raise_the_gain(void **state)
{
    (void)state;
    const double floors[] = {SILENCE, HISS};
    for (size_t i = 0; i < COUNT(floors); i++) {
        struct bench bench = bench_new();
        for (int click = 0; click < 200; click++) {
            play(&bench, -35, click % 2 ? 0.1 : 0.2);
            assert_near(play(&bench, floors[i], 0.4), 0, 0);
        }
    }
}

static void test_a_pause_holds_the_gain_and_long_hiss_gives_it_back(void **state)
{
    (void)state;
    struct bench loud = settled_on(-10);
    assert_near(play(&loud, -45, 9), -8, 0.1);

    struct bench quiet = settled_on(-34);
    assert_near(play(&quiet, HISS, 9), 16, 0.1);
    assert_near(play(&quiet, HISS, 30), 0, 0.01);
    assert_between(quiet.highest_db, 0, 16.1);
    assert_near(play(&quiet, -34, 0.5), 16, 0.1);
}

static void test_a_bang_is_ignored(void **state)
{
    (void)state;
    struct bench bench = settled_on(-30);
    play(&bench, 30, 0.2);
    for (int tick = 0; tick < 100; tick++) {
        assert_near(play(&bench, -30, 0.1), 12, 1);
    }
}

static void test_a_fade_stays_a_fade_but_a_lower_level_is_followed(void **state)
{
    (void)state;
    for (int lufs = -30; lufs <= -6; lufs += 4) {
        struct bench bench = settled_on(lufs);
        bench.flutter_lu = 2;
        slide(&bench, lufs, lufs - 40, 8);
        assert_between(bench.highest_db - (TARGET - lufs), -1, 3);
    }
    struct bench bench = settled_on(-10);
    slide(&bench, -10, -30, 4);
    assert_between(seconds_to_reach(&bench, -30, 3), 0, 8);
}

static void test_more_speed_is_quicker(void **state)
{
    (void)state;
    const double steps_lu[] = {-12, -8, -3, 3};
    for (size_t i = 0; i < COUNT(steps_lu); i++) {
        double slower_s = 600;
        for (int doublings = -2; doublings <= 2; doublings += 2) {
            struct bench bench = bench_new();
            bench.params.speed = ldexpf(1, doublings);
            play(&bench, -15, 300);
            const double seconds = seconds_to_reach(&bench, -15 + steps_lu[i], 1.5);
            assert_between(seconds, 0, slower_s - 0.05);
            slower_s = seconds;
        }
    }
}

static void test_the_trim_lands_any_later_stages_on_the_target(void **state)
{
    (void)state;
    const double cases[][2] = {{12, 1}, {-10, 1}, {-4, 2}, {-3, 5}, {3, 10}, {-6, 0.5}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct bench fresh = bench_new();
        struct bench changed = settled_on(-20);
        play(&changed, -20, 300);
        fresh.stages_db = changed.stages_db = cases[i][0];
        fresh.ratio = changed.ratio = cases[i][1];
        fresh.params.max_cut_db = changed.params.max_cut_db = 40;
        play(&fresh, -20, 20);
        play(&changed, -20, 60);
        assert_near(fresh.output_lufs, TARGET, 1);
        assert_near(changed.output_lufs, TARGET, 1);
    }
}

static struct bench recalling(const struct bench *earlier)
{
    const struct ek_law_memory memory = ek_law_remember(&earlier->law);
    struct bench bench = bench_new();
    bench.stages_db = earlier->stages_db;
    ek_law_recall(&bench.law, &memory);
    return bench;
}

static void test_a_recalled_source_is_right_from_the_start(void **state)
{
    (void)state;
    struct bench earlier = bench_new();
    earlier.stages_db = -3;
    play(&earlier, -32, 30);
    struct bench bench = recalling(&earlier);
    bench.flutter_lu = 3;
    for (int tick = 0; tick < 30; tick++) {
        assert_near(gain_db(&bench), 17, 0.5);
        play(&bench, -32, 0.1);
    }
}

static void test_a_prompt_is_not_judged_but_a_wrong_memory_is_corrected(void **state)
{
    (void)state;
    const struct bench earlier = settled_on(-24);
    const double levels[] = {-38, -32, -16, -6};
    for (size_t i = 0; i < COUNT(levels); i++) {
        struct bench prompt = recalling(&earlier);
        assert_near(play(&prompt, levels[i], 0.6), 6, 0.3);
        play(&prompt, SILENCE, 1);
        const struct bench next = recalling(&prompt);
        assert_near(gain_db(&next), 6, 0.3);

        struct bench programme = recalling(&earlier);
        assert_between(seconds_to_reach(&programme, levels[i], 1.5), 0, 4);
    }
}

static void test_an_application_that_only_prompts_is_learnt_in_time(void **state)
{
    (void)state;
    struct bench bench = bench_new();
    for (int prompt = 0; prompt < 4; prompt++) {
        play(&bench, -30, 0.5);
        play(&bench, SILENCE, 0.1);
        bench = recalling(&bench);
        if (prompt == 0) {
            assert_near(gain_db(&bench), 0, 0);
        }
    }
    assert_near(gain_db(&bench), 12, 0.5);
}

static void test_a_resumed_law_carries_on_without_a_step(void **state)
{
    (void)state;
    struct bench first = settled_on(-12);
    first.flutter_lu = 3;
    for (int moment = 0; moment < 100; moment++) {
        play(&first, -30, 0.1);
        const struct ek_law_memory memory = ek_law_remember(&first.law);
        struct bench second = first;
        ek_law_resume(&second.law, &memory);
        assert_near(gain_db(&second), gain_db(&first), 0.001);
        assert_near(play(&second, -30, 6), 12, 2);
    }
}

static void test_tiny_differences_in_the_readings_stay_tiny(void **state)
{
    (void)state;
    struct bench one = bench_new();
    one.flutter_lu = 4;
    struct bench other = one;
    uint32_t random = 7;
    double apart_db = 0;
    for (int item = 0; item < 100; item++) {
        const double lufs = -22 + 12 * random_uniform(&random);
        for (int tick = 0; tick < 200; tick++) {
            const double error_lu = 0.001 * random_uniform(&random);
            apart_db += fabs(play(&one, lufs, 0.1) - play(&other, lufs + error_lu, 0.1));
        }
    }
    assert_between(apart_db / (100 * 200), 0, 0.01);
}

static void test_any_float_leaves_it_working(void **state)
{
    (void)state;
    const float odd[] = {NAN, INFINITY, -INFINITY, FLT_MAX, -FLT_MAX, FLT_MIN, 0, -1, 0.01F};
    const size_t count = COUNT(odd);
    for (size_t i = 0; i < count * count * count; i++) {
        const float a = odd[i % count];
        const float b = odd[i / count % count];
        const float c = odd[i / count / count];
        struct bench bench = bench_new();
        (i % 2 ? ek_law_recall : ek_law_resume)(&bench.law, &(struct ek_law_memory){a, b, c});
        for (int tick = 0; tick < 20; tick++) {
            ek_law_step(&bench.law, &bench.params, &(struct ek_law_reading){a, b, c});
            assert_between(gain_db(&bench), -30, 20);
        }
        assert_near(play(&bench, -28, 40), 10, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_cold_start_is_quick_with_or_without_leading_silence),
        cmocka_unit_test(test_boost_and_cut_are_bounded_and_follow_the_settings_at_once),
        cmocka_unit_test(test_silence_keeps_the_gain),
        cmocka_unit_test(test_a_cut_is_followed_as_fast_after_hours),
        cmocka_unit_test(test_every_step_is_followed_in_the_end),
        cmocka_unit_test(test_clicks_do_not_raise_the_gain),
        cmocka_unit_test(test_a_pause_holds_the_gain_and_long_hiss_gives_it_back),
        cmocka_unit_test(test_a_bang_is_ignored),
        cmocka_unit_test(test_a_fade_stays_a_fade_but_a_lower_level_is_followed),
        cmocka_unit_test(test_more_speed_is_quicker),
        cmocka_unit_test(test_the_trim_lands_any_later_stages_on_the_target),
        cmocka_unit_test(test_a_recalled_source_is_right_from_the_start),
        cmocka_unit_test(test_a_prompt_is_not_judged_but_a_wrong_memory_is_corrected),
        cmocka_unit_test(test_an_application_that_only_prompts_is_learnt_in_time),
        cmocka_unit_test(test_a_resumed_law_carries_on_without_a_step),
        cmocka_unit_test(test_tiny_differences_in_the_readings_stay_tiny),
        cmocka_unit_test(test_any_float_leaves_it_working),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
