/* The offsets that come after levelling, through the whole chain. */
#include "tests/unit/rig.h"

/* A 1 kHz tone at that level, with the offsets applied from the first second on. */
static struct signal offset_tone(double db, const struct ek_chain_offsets *offsets,
                                 struct ek_settings settings)
{
    struct signal signal = signal_new(48000, 2, 12);
    signal_sine(&signal, 0, 12, 1000, db);
    struct ek_chain *chain = rig_chain(&signal, &settings);
    rig_play(chain, &signal, 0, 1);
    ek_chain_offset(chain, offsets);
    rig_play(chain, &signal, 1, 12);
    ek_chain_free(chain);
    return signal;
}

static void ducking_is_a_straight_fade_that_the_leveller_leaves_alone(void **state)
{
    (void)state;
    struct ek_chain_offsets offsets = ek_chain_no_offsets();
    offsets.volume.duck_db = -12;
    offsets.volume.duck_ms = 400;
    struct signal out = offset_tone(-18, &offsets, rig_settings("leveller.enabled = on"));
    assert_near(signal_rms_db(&out, 0, 1.1, 1.11), -18 - 3, 0.2);
    assert_near(signal_rms_db(&out, 0, 1.3, 1.31), -18 - 9, 0.2);
    assert_near(signal_rms_db(&out, 0, 1.41, 1.5), -18 - 12, 0.2);
    assert_near(signal_rms_db(&out, 0, 11, 12), -18 - 12, 0.2);
    signal_free(&out);
}

static void the_cap_bounds_volume_and_ambient_boost_together(void **state)
{
    (void)state;
    const double cases[][3] = {{0, 0, -10}, {-20, 0, -20}, {-20, 6, -14}, {-12, 6, -10}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct ek_chain_offsets offsets = ek_chain_no_offsets();
        offsets.volume.ambient_db = (float)cases[i][1];
        offsets.volume.capped = true;
        offsets.volume.cap_db = -10;
        struct signal out =
            offset_tone(-6, &offsets, rig_settings("output.volume = %g", cases[i][0]));
        assert_near(signal_rms_db(&out, 0, 4, 5), -6 + cases[i][2], 0.01);
        for (int ms = 500; ms < 4000; ms += 10) {
            const double at_s = ms / 1000.0;
            assert_near(signal_rms_db(&out, 0, at_s, at_s + 0.01),
                        signal_rms_db(&out, 0, at_s - 0.01, at_s), 0.2);
        }
        signal_free(&out);
    }
}

/* With no room for the leveller to move, levels 8 dB apart come out 4 dB apart at 2:1. */
static void compression_rises_with_the_ambient_offset(void **state)
{
    (void)state;
    const struct ek_settings pinned =
        rig_settings("[leveller]\n enabled = on\n max_boost = 0\n max_cut = 0");
    struct ek_chain_offsets offsets = ek_chain_no_offsets();
    offsets.volume.ambient_db = 10;
    offsets.ratio_per_ambient_db = 0.1F;
    struct signal loud = offset_tone(-18, &offsets, pinned);
    struct signal quiet = offset_tone(-26, &offsets, pinned);
    assert_near(signal_rms_db(&loud, 0, 4, 5) - signal_rms_db(&quiet, 0, 4, 5), 4, 0.1);
    assert_near(signal_rms_db(&loud, 0, 4, 5), -18 + 10, 1.1);
    signal_free(&loud);
    signal_free(&quiet);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ducking_is_a_straight_fade_that_the_leveller_leaves_alone),
        cmocka_unit_test(the_cap_bounds_volume_and_ambient_boost_together),
        cmocka_unit_test(compression_rises_with_the_ambient_offset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
