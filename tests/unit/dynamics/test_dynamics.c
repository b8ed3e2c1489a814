#include "tests/unit/rig.h"

#define ALL_REGIONS                                                                                \
    "gate.enabled = on\n gate.threshold = -70\n gate.range = 30\n gate.hysteresis = 4\n"           \
    "gate.hold = 0\n gate.release = 20\n"                                                          \
    "expander.enabled = on\n expander.threshold = -50\n expander.ratio = 2\n"                      \
    "expander.hold = 0\n expander.release = 50\n"                                                  \
    "compressor.enabled = on\n compressor.threshold = -20\n compressor.ratio = 4\n"

static const char *const detectors[] = {"peak", "rms"};

/* The textbook curve for ALL_REGIONS, written out region by region. */
static double formula_gain_db(double x, double knee)
{
    double gain = x < -70 ? -30 : 0;
    if (knee > 0 && fabs(x + 50) <= knee / 2) {
        gain -= (2 - 1) * pow(x + 50 - knee / 2, 2) / (2 * knee);
    } else if (x < -50) {
        gain += (2 - 1) * (x + 50);
    }
    if (knee > 0 && fabs(x + 20) <= knee / 2) {
        gain += (1 / 4.0 - 1) * pow(x + 20 + knee / 2, 2) / (2 * knee);
    } else if (x > -20) {
        gain += (1 / 4.0 - 1) * (x + 20);
    }
    return gain;
}

static double steady_gain_db(uint32_t rate, double hz, double level_db, struct ek_settings settings)
{
    struct signal in = signal_new(rate, 2, 0.7);
    signal_sine(&in, 0, 0.7, hz, level_db);
    struct signal out = rig_render(&in, settings);
    const double gain_db = signal_rms_db(&out, 0, 0.5, 0.6) - signal_rms_db(&in, 0, 0.5, 0.6);
    signal_free(&in);
    signal_free(&out);
    return gain_db;
}

static void steady_sines_follow_the_curve(void **state)
{
    (void)state;
    for (size_t d = 0; d < COUNT(detectors); d++) {
        for (int knee = 0; knee <= 12; knee += 12) {
            const struct ek_settings settings = rig_settings(
                ALL_REGIONS "dynamics.detector = %s\n dynamics.knee = %d", detectors[d], knee);
            for (int level = -81; level <= 0; level += 3) {
                assert_near(steady_gain_db(48000, 997, level, settings),
                            formula_gain_db(level, knee), 0.2);
            }
        }
    }
}

static void the_curve_holds_at_any_rate_and_pitch(void **state)
{
    (void)state;
    const uint32_t rates[] = {8000, 22050, 44100, 96000, 192000};
    const double pitches[] = {100, 3001};
    for (size_t d = 0; d < COUNT(detectors); d++) {
        const struct ek_settings settings =
            rig_settings(ALL_REGIONS "dynamics.detector = %s", detectors[d]);
        for (size_t i = 0; i < COUNT(rates) * COUNT(pitches); i++) {
            assert_near(steady_gain_db(rates[i / 2], pitches[i % 2], -5, settings),
                        formula_gain_db(-5, 0), 0.2);
        }
    }
}

static void make_up_is_fixed_or_automatic(void **state)
{
    (void)state;
    const char *compressor =
        "compressor.enabled = on\n compressor.threshold = -10\n compressor.ratio = 5:1";
    const struct ek_settings automatic = rig_settings("%s\n dynamics.makeup = auto", compressor);
    assert_near(steady_gain_db(48000, 997, 0, rig_settings("%s", compressor)), -8, 0.05);
    assert_near(steady_gain_db(48000, 997, 0, automatic), 0, 0.05);
    assert_near(steady_gain_db(48000, 997, -30, automatic), 8, 0.05);
    assert_near(steady_gain_db(48000, 997, -30, rig_settings("dynamics.makeup = 5")), 5, 0.01);
}

#define STEP_S 1.0

struct response {
    double starts_ms; /* when the gain has gone 10% of its way, from the step in level */
    double takes_ms;  /* from there to 90% */
};

/* A square wave has a constant size, so that every sample shows the gain. */
static struct response step_response(double from_db, double to_db, struct ek_settings settings)
{
    struct signal in = signal_new(48000, 1, STEP_S + 2.5);
    const size_t step = signal_frame_at(&in, STEP_S);
    for (size_t i = 0; i < in.frames; i++) {
        in.channel[0][i] = (float)(pow(10, (i < step ? from_db : to_db) / 20) * (i % 2 ? 1 : -1));
    }
    struct signal out = rig_render(&in, settings);
    const size_t first = step - 4800;
    const size_t last = in.frames - 4800;
    const double start_db = log((double)out.channel[0][first] / in.channel[0][first]);
    const double way_db = log((double)out.channel[0][last] / in.channel[0][last]) - start_db;
    double before_10 = 0;
    double before_90 = 0;
    for (size_t i = first; i < last; i++) {
        const double share =
            (log((double)out.channel[0][i] / in.channel[0][i]) - start_db) / way_db;
        before_10 += share < 0.1;
        before_90 += share < 0.9;
    }
    signal_free(&in);
    signal_free(&out);
    return (struct response){(before_10 - 4800) / 48, (before_90 - before_10) / 48};
}

static const struct {
    const char *name;
    double low_db;
    double high_db;
} regions[] = {{"gate", -80, -60}, {"expander", -70, -40}, {"compressor", -30, -3}};

static struct ek_settings timed_region(size_t r, double attack, double hold, double release)
{
    return rig_settings("[%s]\n enabled = on\n attack = %g\n hold = %g\n release = %g",
                        regions[r].name, attack, hold, release);
}

static void each_region_keeps_its_attack_and_release(void **state)
{
    (void)state;
    const double times[][2] = {{2, 20}, {10, 100}, {100, 400}};
    for (size_t r = 0; r < COUNT(regions); r++) {
        for (size_t t = 0; t < COUNT(times); t++) {
            const struct ek_settings settings = timed_region(r, times[t][0], 0, times[t][1]);
            const struct response up =
                step_response(regions[r].low_db, regions[r].high_db, settings);
            const struct response down =
                step_response(regions[r].high_db, regions[r].low_db, settings);
            assert_near(up.takes_ms / times[t][0], 1, 0.05);
            assert_near(down.takes_ms / times[t][1], 1, 0.05);
        }
    }
}

static void hold_delays_release_but_not_attack(void **state)
{
    (void)state;
    for (size_t r = 0; r < COUNT(regions); r++) {
        const struct ek_settings settings = timed_region(r, 5, 200, 20);
        assert_near(step_response(regions[r].high_db, regions[r].low_db, settings).starts_ms, 200,
                    2);
        assert_near(step_response(regions[r].low_db, regions[r].high_db, settings).starts_ms, 0, 2);
    }
}

static void averaging_is_the_rms_rise_time(void **state)
{
    (void)state;
    /* With no attack, the gain shows the detector's reading at every moment. */
    struct signal in = signal_new(48000, 1, 0.6);
    signal_sine(&in, 0, 0.6, 3000, 0);
    struct signal out = rig_render(
        &in,
        rig_settings("[dynamics]\n detector = rms\n averaging = 200\n lookahead = 0\n"
                     "[compressor]\n enabled = on\n threshold = -40\n ratio = 2\n attack = 0"));
    for (int ms = 20; ms <= 320; ms *= 2) {
        const double level_db = 10 * log10(1 - exp(-log(9) * ms / 200));
        const double gain_db = signal_rms_db(&out, 0, ms / 1e3 - 0.001, ms / 1e3 + 0.001);
        assert_near(gain_db, -(level_db + 40) / 2, 0.05);
    }
    signal_free(&in);
    signal_free(&out);
}

static void look_ahead_moves_the_gain_before_the_sound(void **state)
{
    (void)state;
    const struct response response =
        step_response(-30, -3,
                      rig_settings("compressor.enabled = on\n compressor.attack = 1\n"
                                   "dynamics.lookahead = 20"));
    assert_near(response.starts_ms, -20, 0.5);
}

static void the_gate_has_hysteresis(void **state)
{
    (void)state;
    const double levels_db[] = {-72, -69, -72, -75, -72};
    const double gains_db[] = {-30, 0, 0, -30, -30};
    struct signal in = signal_new(48000, 2, 5);
    for (int i = 0; i < 5; i++) {
        signal_sine(&in, i, i + 1, 1000, levels_db[i]);
    }
    struct signal out = rig_render(&in, rig_settings(ALL_REGIONS "expander.enabled = off"));
    for (int i = 0; i < 5; i++) {
        assert_near(signal_rms_db(&out, 0, i + 0.5, i + 0.9) - levels_db[i], gains_db[i], 0.05);
    }
    signal_free(&in);
    signal_free(&out);
}

static void balance_never_moves(void **state)
{
    (void)state;
    const float right_per_left[] = {-1, 0.125F, -4};
    for (size_t i = 0; i < COUNT(right_per_left) * COUNT(detectors); i++) {
        const float balance = right_per_left[i / 2];
        struct signal in = signal_new(48000, 2, 2);
        signal_noise(&in, 0, 0.5, -60, 1);
        signal_noise(&in, 0.5, 1, 0, 2);
        signal_sine(&in, 1, 2, 997, -13);
        for (size_t n = 0; n < in.frames; n++) {
            in.channel[1][n] = balance * in.channel[0][n];
        }
        struct signal out = rig_render(
            &in, rig_settings(ALL_REGIONS "limiter.enabled = on\n dynamics.detector = %s",
                              detectors[i % 2]));
        for (size_t n = 0; n < out.frames; n++) {
            assert_true(out.channel[1][n] == balance * out.channel[0][n]);
        }
        const double loudest_db = -13 + fmax(0, 20 * log10(fabs((double)balance)));
        assert_near(signal_rms_db(&out, 0, 1.8, 1.9) + 13, formula_gain_db(loudest_db, 0), 0.2);
        signal_free(&in);
        signal_free(&out);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steady_sines_follow_the_curve),
        cmocka_unit_test(the_curve_holds_at_any_rate_and_pitch),
        cmocka_unit_test(make_up_is_fixed_or_automatic),
        cmocka_unit_test(each_region_keeps_its_attack_and_release),
        cmocka_unit_test(hold_delays_release_but_not_attack),
        cmocka_unit_test(averaging_is_the_rms_rise_time),
        cmocka_unit_test(look_ahead_moves_the_gain_before_the_sound),
        cmocka_unit_test(the_gate_has_hysteresis),
        cmocka_unit_test(balance_never_moves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
