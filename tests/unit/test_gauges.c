#include "tests/unit/rig.h"

/* The readings of the last tick of a steady sine. */
static struct ek_readings read_sine(double hz, double db, struct ek_settings settings)
{
    struct signal signal = signal_new(48000, 2, 3);
    for (size_t i = 0; i < signal.frames; i++) {
        const double phase = 2 * M_PI * hz * (double)i / 48000 + M_PI / 4;
        signal.channel[0][i] = signal.channel[1][i] = (float)(pow(10, db / 20) * sin(phase));
    }
    struct ek_chain *chain = rig_chain(&signal, &settings);
    rig_play(chain, &signal, 0, 1);
    assert_null(ek_chain_readings(chain));
    ek_chain_watch(chain, true);
    rig_play(chain, &signal, 1, 3);
    assert_non_null(ek_chain_readings(chain));
    const struct ek_readings readings = *ek_chain_readings(chain);
    ek_chain_free(chain);
    signal_free(&signal);
    return readings;
}

static void check_only_cut(struct ek_readings readings, int stage, double cut_db, double peak_db)
{
    for (int i = 0; i < EK_READING_TRUE_PEAK; i++) {
        assert_near(readings.db[i], i == stage ? cut_db : 0, 0.2);
    }
    assert_near(readings.db[EK_READING_TRUE_PEAK], peak_db, 0.2);
}

static void the_peak_is_the_one_between_samples(void **state)
{
    (void)state;
    /* Every sample of this sine lies 3 dB below its crests. */
    check_only_cut(read_sine(12000, -10, rig_settings("output.volume = -2")), -1, 0, -12);
}

static void each_stage_reports_what_its_curve_takes(void **state)
{
    (void)state;
    const char *const form = "%s.enabled = on\n %s.threshold = -30\n %s.%s";
    check_only_cut(
        read_sine(1000, -10,
                  rig_settings(form, "compressor", "compressor", "compressor", "ratio=4")),
        EK_READING_COMPRESSOR, 15, -25);
    check_only_cut(
        read_sine(1000, -40, rig_settings(form, "expander", "expander", "expander", "ratio=2")),
        EK_READING_EXPANDER, 10, -50);
    check_only_cut(read_sine(1000, -50, rig_settings(form, "gate", "gate", "gate", "range=25")),
                   EK_READING_GATE, 25, -75);
    check_only_cut(read_sine(1000, 5, rig_settings("limiter.enabled = on")), EK_READING_LIMITER, 6,
                   -1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_peak_is_the_one_between_samples),
        cmocka_unit_test(each_stage_reports_what_its_curve_takes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
