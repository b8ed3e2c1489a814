#include "tests/unit/rig.h"

/* Takes 15 dB from a sine at -10 dBFS, and nothing from one at -30. */
#define COMPRESSOR "compressor.enabled = on\n compressor.threshold = -30\n compressor.ratio = 4\n"
#define MATCHED "bypass = on\n bypass_matched = on\n"

static void switch_to(struct ek_chain *chain, struct ek_settings settings)
{
    ek_chain_configure(chain, &settings.chain);
}

static void the_level_stays_and_nothing_clicks(void **state)
{
    (void)state;
    struct signal signal = signal_new(48000, 2, 3);
    signal_sine(&signal, 0, 3, 200, -10);
    const char *const base = COMPRESSOR "dynamics.lookahead = 10\n output.volume = -3\n";
    const struct ek_settings processed = rig_settings("%s", base);
    struct ek_chain *chain = rig_chain(&signal, &processed);
    rig_play(chain, &signal, 0, 1);
    switch_to(chain, rig_settings("%s" MATCHED, base));
    rig_play(chain, &signal, 1, 2);
    switch_to(chain, processed);
    rig_play(chain, &signal, 2, 3);
    for (int step = 80; step < 280; step++) {
        assert_near(signal_rms_db(&signal, 0, step / 100.0, (step + 1) / 100.0), -28, 0.3);
    }
    const double sine_bend = pow(10, -28 / 20.0) * pow(2 * M_PI * 200 / 48000, 2);
    assert_between(rig_sharpest_bend(&signal, 0.8, 2.8), 0, 2 * sine_bend);
    ek_chain_free(chain);
    signal_free(&signal);
}

static void the_sound_is_the_untouched_one(void **state)
{
    (void)state;
    struct signal in = signal_new(48000, 2, 8);
    for (int step = 0; step < 32; step++) {
        signal_sine(&in, step / 4.0, (step + 1) / 4.0, 1000, step % 2 ? -30 : -10);
    }
    struct signal processed = rig_render(&in, rig_settings(COMPRESSOR));
    struct signal matched = rig_render(&in, rig_settings(COMPRESSOR MATCHED));
    assert_near(signal_rms_db(&matched, 0, 7.05, 7.2) - signal_rms_db(&matched, 0, 7.3, 7.45), 20,
                0.5);
    assert_near(signal_rms_db(&matched, 0, 4, 7.5), signal_rms_db(&processed, 0, 4, 7.5), 0.3);
    signal_free(&in);
    signal_free(&processed);
    signal_free(&matched);
}

static void block_sizes_do_not_matter(void **state)
{
    (void)state;
    struct signal whole = signal_new(44100, 3, 1);
    signal_noise(&whole, 0, 1, -12, 1);
    struct signal cut = signal_copy(&whole);
    for (int run = 0; run < 2; run++) {
        struct signal *signal = run ? &cut : &whole;
        const struct ek_settings processed = rig_settings("preset = default");
        struct ek_chain *chain = rig_chain(signal, &processed);
        const int pieces = run ? 1000 : 4;
        for (int i = 0; i < pieces; i++) {
            const bool middle = 4 * i >= pieces && 4 * i < 3 * pieces;
            switch_to(chain, middle ? rig_settings("preset = default\n" MATCHED) : processed);
            rig_play(chain, signal, (double)i / pieces, (i + 1.0) / pieces);
        }
        ek_chain_free(chain);
    }
    assert_memory_equal(whole.channel[2], cut.channel[2], 44100 * sizeof(float));
    signal_free(&whole);
    signal_free(&cut);
}

static void mute_silences_both_sounds(void **state)
{
    (void)state;
    struct signal in = signal_new(48000, 1, 0.5);
    signal_noise(&in, 0, 0.5, -12, 1);
    const char *const others[] = {"", "bypass = on", MATCHED};
    for (size_t i = 0; i < COUNT(others); i++) {
        struct signal out =
            rig_render(&in, rig_settings("preset = default\n output.mute = on\n %s", others[i]));
        for (size_t k = 0; k < out.frames; k++) {
            assert_true(out.channel[0][k] == 0);
        }
        signal_free(&out);
    }
    signal_free(&in);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_level_stays_and_nothing_clicks),
        cmocka_unit_test(the_sound_is_the_untouched_one),
        cmocka_unit_test(block_sizes_do_not_matter),
        cmocka_unit_test(mute_silences_both_sounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
