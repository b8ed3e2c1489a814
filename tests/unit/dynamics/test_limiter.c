#include "tests/unit/rig.h"

static const uint32_t rates[] = {8000, 11025, 16000, 32000, 44100, 48000, 96000, 192000};

/* A quarter of the rate at 45 degrees: every sample lies 3 dB below the true peak. */
static void peaks_between_samples_are_caught(void **state)
{
    (void)state;
    for (size_t r = 0; r < COUNT(rates); r++) {
        struct signal in = signal_new(rates[r], 2, 1.5);
        for (size_t i = 0; i < in.frames; i++) {
            in.channel[1][i] = (float)(1.41 * sin(M_PI / 2 * (double)i + M_PI / 4));
        }
        struct signal out = rig_render(&in, rig_settings("limiter.enabled = on"));
        assert_near(signal_rms_db(&out, 1, 1, 1.4), -1, 0.05);
        signal_free(&in);
        signal_free(&out);
    }
}

static void no_sample_of_a_sudden_burst_gets_through(void **state)
{
    (void)state;
    for (size_t r = 0; r < COUNT(rates); r++) {
        struct signal in = signal_new(rates[r], 2, 3);
        for (uint32_t burst = 0; burst < 7; burst++) {
            const double at_s = 0.4001 * burst;
            signal_noise(&in, at_s, at_s + 0.0005 * (1 + burst), 5.0 * burst, burst);
        }
        struct signal out =
            rig_render(&in, rig_settings("[limiter]\n enabled = on\n ceiling = -6\n release = 1"));
        assert_between(signal_peak_db(&out, 0, 0, 3), -9, -5.999);
        signal_free(&in);
        signal_free(&out);
    }
}

static void sound_under_the_ceiling_is_untouched(void **state)
{
    (void)state;
    struct signal in = signal_new(48000, 2, 3);
    signal_sine(&in, 0, 3, 997, -1.2);
    signal_sine(&in, 0.2, 0.3, 997, 10);
    struct signal out = rig_render(&in, rig_settings("limiter.enabled = on"));
    assert_memory_equal(out.channel[0] + 96000, in.channel[0] + 96000, 40000 * sizeof(float));
    signal_free(&in);
    signal_free(&out);
}

static void a_low_tone_is_limited_without_distortion(void **state)
{
    (void)state;
    const double pitches[] = {20, 50, 1000};
    for (size_t p = 0; p < COUNT(pitches); p++) {
        struct signal in = signal_new(48000, 1, 2.1);
        signal_sine(&in, 0, 2.1, pitches[p], 5);
        struct signal out = rig_render(&in, rig_settings("limiter.enabled = on"));
        const double amplitude = pow(10, signal_rms_db(&out, 0, 1, 2) / 20);
        double rest = 0;
        for (size_t i = 48000; i < 96000; i++) {
            const double pure = amplitude * sin(2 * M_PI * pitches[p] * (double)i / 48000);
            rest += pow(out.channel[0][i] - pure, 2) / 48000;
        }
        assert_near(20 * log10(amplitude), -1, 0.02);
        assert_between(sqrt(2 * rest) / amplitude, 0, 0.001);
        signal_free(&in);
        signal_free(&out);
    }
}

static void release_takes_its_time(void **state)
{
    (void)state;
    struct signal in = signal_new(48000, 1, 2);
    signal_sine(&in, 0, 2, 1000, -30);
    signal_sine(&in, 0, 0.5, 1000, 19);
    struct signal out =
        rig_render(&in, rig_settings("limiter.enabled = on\n limiter.release = 300"));
    int rising_ms = 0;
    for (int ms = 510; ms < 1900; ms++) {
        const double gain_db = signal_rms_db(&out, 0, ms / 1e3, (ms + 1) / 1e3) + 30;
        rising_ms += gain_db > -18 && gain_db < -2;
    }
    assert_near(rising_ms, 300, 15);
    signal_free(&in);
    signal_free(&out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(peaks_between_samples_are_caught),
        cmocka_unit_test(no_sample_of_a_sudden_burst_gets_through),
        cmocka_unit_test(sound_under_the_ceiling_is_untouched),
        cmocka_unit_test(a_low_tone_is_limited_without_distortion),
        cmocka_unit_test(release_takes_its_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
