#include "dsp/dynamics/spline.h"
#include "tests/unit/rig.h"

#define UPWARD "dynamics.curve = -70:-45 -40:-25 -20:-20 0:-10\n"

/* Steps of 0.1 to 20 dB on either axis: slopes from 1/200 to 200. */
static struct ek_points random_points(uint32_t *seed)
{
    struct ek_points points = {.count = 2 + (size_t)(6 * fabs(random_uniform(seed)))};
    for (size_t i = 0; i < points.count; i++) {
        points.x[i] = i ? points.x[i - 1] + 0.1F + 20 * (float)fabs(random_uniform(seed)) : -90;
        points.y[i] = i ? points.y[i - 1] + 0.1F + 20 * (float)fabs(random_uniform(seed)) : -70;
    }
    return points;
}

static void the_spline_is_monotone_through_its_points_and_has_an_inverse(void **state)
{
    (void)state;
    uint32_t seed = 1;
    for (int round = 0; round < 200; round++) {
        const struct ek_points points = random_points(&seed);
        struct ek_points swapped = points;
        struct ek_spline spline;
        struct ek_spline inverse;
        ek_spline_fit(&spline, &points);
        for (size_t i = 0; i < points.count; i++) {
            assert_near(ek_spline_at(&spline, points.x[i]), points.y[i], 0.01);
            swapped.x[i] = points.y[i];
            swapped.y[i] = points.x[i];
        }
        ek_spline_fit(&inverse, &swapped);
        for (int x = -100; x < 40; x++) {
            const float y = ek_spline_at(&spline, (float)x);
            assert_true(ek_spline_at(&spline, (float)x + 1) > y);
            assert_near(ek_spline_at(&inverse, y), x, 0.02);
        }
    }
}

static void the_spline_has_no_corners_and_keeps_a_plateau(void **state)
{
    (void)state;
    const struct ek_points points = {4, {-60, -40, -20, 0}, {-60, -20, -10, -10}};
    struct ek_spline spline;
    ek_spline_fit(&spline, &points);
    for (int step = -590; step < 100; step++) {
        const float x = (float)step / 10;
        const float y = ek_spline_at(&spline, x);
        const float turn =
            ek_spline_at(&spline, x + 0.1F) - 2 * y + ek_spline_at(&spline, x - 0.1F);
        assert_near(turn / 0.1, 0, 0.1); /* straight lines would turn by 1.5 and 0.5 */
        assert_between(y, x < -20 ? -60 : -10.001, -9.999);
    }
}

static struct signal step_response(double before_db, double after_db, struct ek_settings settings)
{
    struct signal in = signal_new(48000, 2, 2);
    signal_sine(&in, 0, 1, 3000, before_db);
    signal_sine(&in, 1, 2, 3000, after_db);
    struct signal out = rig_render(&in, settings);
    signal_free(&in);
    return out;
}

static void beyond_its_ends_it_goes_on_but_leaves_dither_alone(void **state)
{
    (void)state;
    const double levels[][2] = {{6, -7}, {-78, -53}, {-90, -90}, {-110, -110}};
    for (size_t i = 0; i < COUNT(levels); i++) {
        struct signal out = step_response(-30, levels[i][0], rig_settings(UPWARD));
        assert_near(signal_rms_db(&out, 0, 1.8, 1.9), levels[i][1], 0.1);
        signal_free(&out);
    }
}

static void a_boost_does_not_blast_the_next_onset(void **state)
{
    (void)state;
    const double before_db[] = {-INFINITY, -70, -40};
    for (size_t i = 0; i < 2 * COUNT(before_db); i++) {
        const struct ek_settings settings =
            rig_settings(UPWARD "dynamics.curve_attack = 100\n dynamics.averaging = 300\n"
                                "dynamics.detector = %s",
                         i % 2 ? "rms" : "peak");
        struct signal out = step_response(before_db[i / 2], -6, settings);
        assert_between(signal_peak_db(&out, 0, 1, 2), -14, -5.99);
        signal_free(&out);
    }
}

/* A one-pole smoother has gone 8/9 of the way after its time from 10% to 90%. */
static void attack_answers_a_rising_level_whichever_way_the_gain_goes(void **state)
{
    (void)state;
    const double top_db[] = {-19, -1};
    for (size_t i = 0; i < COUNT(top_db); i++) {
        const struct ek_settings settings =
            rig_settings("dynamics.curve = -30:-30 -10:%d\n dynamics.curve_attack = 50\n"
                         "dynamics.curve_hold = 100\n dynamics.curve_release = 300",
                         (int)top_db[i]);
        const double gain_db = top_db[i] + 10;
        struct signal up = step_response(-30, -10, settings);
        struct signal down = step_response(-10, -30, settings);
        assert_near(signal_rms_db(&up, 0, 1.048, 1.05), -10 + gain_db * 8 / 9, 0.1);
        assert_near(signal_rms_db(&down, 0, 1.08, 1.09), -30 + gain_db, 0.1);
        assert_near(signal_rms_db(&down, 0, 1.398, 1.4), -30 + gain_db / 9, 0.1);
        signal_free(&up);
        signal_free(&down);
    }
}

static void it_adds_to_the_compressor_and_counts_in_the_make_up(void **state)
{
    (void)state;
    struct signal out =
        step_response(-20, 0,
                      rig_settings(UPWARD "dynamics.makeup = auto\n compressor.enabled = on\n"
                                          "compressor.threshold = -10\n compressor.ratio = 5"));
    assert_near(signal_rms_db(&out, 0, 0.8, 0.9), -20 + 10 + 8, 0.1);
    assert_near(signal_rms_db(&out, 0, 1.8, 1.9), 0, 0.1);
    signal_free(&out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_spline_is_monotone_through_its_points_and_has_an_inverse),
        cmocka_unit_test(the_spline_has_no_corners_and_keeps_a_plateau),
        cmocka_unit_test(beyond_its_ends_it_goes_on_but_leaves_dither_alone),
        cmocka_unit_test(a_boost_does_not_blast_the_next_onset),
        cmocka_unit_test(attack_answers_a_rising_level_whichever_way_the_gain_goes),
        cmocka_unit_test(it_adds_to_the_compressor_and_counts_in_the_make_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
