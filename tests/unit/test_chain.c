#include <float.h>
#include <string.h>

#include "config/presets.h"
#include "tests/unit/rig.h"

#define EVERYTHING_ON                                                                              \
    "preset = default\n gate.enabled = on\n expander.enabled = on\n compressor.enabled = on\n"     \
    "reverb.enabled = on\n reverb.level = -10\n output.volume = 12\n"

static const uint32_t rates[] = {8000,  11025, 12000, 15999, 16000, 22050,  24000, 31999,
                                 32000, 44100, 48000, 64000, 88200, 128000, 192000};

static struct signal uneven_noise(uint32_t rate, uint32_t channels)
{
    struct signal signal = signal_new(rate, channels, 2);
    signal_noise(&signal, 0, 0.6, -35, 1);
    signal_noise(&signal, 0.6, 1, 0, 2);
    signal_noise(&signal, 1.3, 2, -55, 3);
    return signal;
}

static void assert_same_audio(const struct signal *a, const struct signal *b, size_t from,
                              size_t frames)
{
    for (size_t c = 0; c < a->format.channels; c++) {
        assert_true(memcmp((const char *)(a->channel[c] + from),
                           (const char *)(b->channel[c] + from), frames * sizeof(float)) == 0);
    }
}

static void flat_is_bit_exact_within_5_ms(void **state)
{
    (void)state;
    const float odd_samples[] = {-0.0F, FLT_TRUE_MIN, 1, -1, 30000};
    for (size_t r = 0; r < COUNT(rates); r++) {
        struct signal in = signal_new(rates[r], 1 + r % EK_MAX_CHANNELS, 0.25);
        signal_noise(&in, 0, 0.25, 0, 1);
        memcpy(in.channel[0] + 100, odd_samples, sizeof odd_samples);
        const struct ek_settings flat = rig_settings("preset = flat");
        struct signal out = rig_render(&in, flat);
        assert_same_audio(&in, &out, 0, in.frames - rates[r] * 5 / 1000);
        signal_free(&in);
        signal_free(&out);
    }
}

static void every_preset_plays_at_every_rate_within_5_ms(void **state)
{
    (void)state;
    for (size_t i = 0; i < ek_preset_count * COUNT(rates); i++) {
        const struct ek_settings settings =
            rig_settings("preset = %s", ek_presets[i / COUNT(rates)].name);
        struct signal signal = signal_new(rates[i % COUNT(rates)], 2, 0.5);
        signal_sine(&signal, 0, 0.5, 1000, -18);
        struct ek_chain *chain = rig_chain(&signal, &settings);
        rig_play(chain, &signal, 0, 0.5);
        assert_between((double)ek_chain_latency(chain) / signal.format.rate, 0, 0.005);
        assert_near(signal_rms_db(&signal, 1, 0.3, 0.5), -18, 6);
        ek_chain_free(chain);
        signal_free(&signal);
    }
}

static void block_sizes_do_not_matter(void **state)
{
    (void)state;
    const uint32_t formats[][2] = {{48000, 2}, {44100, 6}, {8000, 1}, {192000, 2}};
    const double largest_blocks[] = {1, 40, 8192};
    const struct ek_settings settings = rig_settings(EVERYTHING_ON);
    uint32_t seed = 1;
    for (size_t i = 0; i < COUNT(formats) * COUNT(largest_blocks); i++) {
        struct signal whole = uneven_noise(formats[i / 3][0], formats[i / 3][1]);
        struct signal pieces = signal_copy(&whole);
        struct ek_chain *chain = rig_chain(&whole, &settings);
        rig_play(chain, &whole, 0, 3);
        ek_chain_free(chain);

        chain = rig_chain(&pieces, &settings);
        for (size_t done = 0; done < pieces.frames;) {
            const size_t size = 1 + (size_t)(fabs(random_uniform(&seed)) * largest_blocks[i % 3]);
            const struct ek_block block = signal_block(&pieces, done, size);
            ek_chain_process(chain, (const float *const *)block.channel, block.channel,
                             block.frames);
            done += block.frames;
        }
        assert_same_audio(&whole, &pieces, 0, whole.frames);
        ek_chain_free(chain);
        signal_free(&whole);
        signal_free(&pieces);
    }
}

static void bad_samples_do_no_lasting_harm(void **state)
{
    (void)state;
    const float bad[] = {NAN, INFINITY, -INFINITY, FLT_MAX, -FLT_MAX};
    struct signal in = signal_new(48000, 2, 6);
    signal_sine(&in, 0, 6, 1000, -25);
    struct signal clean = rig_render(&in, rig_settings("preset = default"));
    memcpy(in.channel[0] + signal_frame_at(&in, 3), bad, 3 * sizeof(float));
    struct signal out = rig_render(&in, rig_settings("preset = default"));
    assert_near(signal_rms_db(&out, 0, 3.01, 3.1), signal_rms_db(&clean, 0, 3.01, 3.1), 0.1);
    signal_free(&out);

    memcpy(in.channel[1] + signal_frame_at(&in, 3), bad, sizeof bad);
    out = rig_render(&in, rig_settings("preset = default"));
    assert_between(signal_peak_db(&out, 1, 0, 6), -20, -0.999);
    assert_near(signal_rms_db(&out, 1, 5, 5.9), signal_rms_db(&clean, 1, 5, 5.9), 1);
    signal_free(&in);
    signal_free(&out);
    signal_free(&clean);
}

static void no_stale_audio_survives_a_reset_or_a_bypass(void **state)
{
    (void)state;
    const struct ek_settings on = rig_settings(EVERYTHING_ON "reverb.decay = 5");
    const struct ek_settings bypassed = rig_settings(EVERYTHING_ON "bypass = on");
    struct signal signal = signal_new(48000, 2, 4);
    signal_noise(&signal, 0, 1.0001, -10, 1);
    signal_noise(&signal, 2, 3, -10, 2);
    struct ek_chain *chain = rig_chain(&signal, &on);
    rig_play(chain, &signal, 0, 1.0001);
    ek_chain_reset(chain);
    rig_play(chain, &signal, 1.0001, 3);
    ek_chain_configure(chain, &bypassed.chain);
    rig_play(chain, &signal, 3, 3.1);
    ek_chain_configure(chain, &on.chain);
    rig_play(chain, &signal, 3.1, 4);
    assert_true(isinf(signal_peak_db(&signal, 0, 1.0001, 2)));
    assert_between(signal_peak_db(&signal, 0, 2, 3), -20, 0);
    assert_true(isinf(signal_peak_db(&signal, 0, 3.1, 4)));
    ek_chain_free(chain);
    signal_free(&signal);
}

static void bypass_becomes_bit_exact_and_holds_the_ceiling_on_the_way(void **state)
{
    (void)state;
    const char *loud = "preset = default\n dynamics.makeup = 40\n";
    const struct ek_settings on = rig_settings("%s", loud);
    const struct ek_settings bypassed = rig_settings("%s bypass = on", loud);
    struct signal in = signal_new(48000, 2, 1);
    signal_noise(&in, 0, 1, -10, 1);
    struct signal out = signal_copy(&in);
    struct ek_chain *chain = rig_chain(&in, &on);
    rig_play(chain, &out, 0, 0.5);
    ek_chain_configure(chain, &bypassed.chain);
    rig_play(chain, &out, 0.5, 1);
    assert_between(signal_peak_db(&out, 0, 0, 1), -10, -0.999);
    assert_memory_equal(out.channel[0] + 30000 + ek_chain_latency(chain), in.channel[0] + 30000,
                        10000 * sizeof(float));
    ek_chain_free(chain);
    signal_free(&in);
    signal_free(&out);
}

/*
 * A 100 Hz tone bends by 1.7e-4 of its size from sample to sample, and a 1 dB step at its crest
 * by 0.11. Each change is made at a crest, there and back.
 */
static void changes_do_not_click(void **state)
{
    (void)state;
    const char *const base = "[compressor]\n enabled = on\n threshold = -30\n attack = 0\n"
                             "[limiter]\n enabled = on\n []\n";
    const char *const changes[] = {
        "bypass = on",
        "output.volume = -20",
        "dynamics.makeup = 10",
        "dynamics.knee = 40",
        "compressor.enabled = off",
        "compressor.threshold = -50",
        "compressor.ratio = 20",
        "expander.enabled = on\n expander.threshold = 0",
        "gate.enabled = on\n gate.threshold = 0\n gate.hold = 0",
        "limiter.ceiling = -30",
        "reverb.enabled = on\n reverb.level = 0",
        "leveller.enabled = on\n leveller.target = -30",
    };
    for (size_t i = 0; i < COUNT(changes); i++) {
        const struct ek_settings before = rig_settings("%s", base);
        const struct ek_settings after = rig_settings("%s%s", base, changes[i]);
        struct signal signal = signal_new(48000, 2, 1.5);
        signal_sine(&signal, 0, 1.5, 100, -12);
        struct ek_chain *chain = rig_chain(&signal, &before);
        rig_play(chain, &signal, 0, 0.5025);
        ek_chain_configure(chain, &after.chain);
        rig_play(chain, &signal, 0.5025, 1.0025);
        ek_chain_configure(chain, &before.chain);
        rig_play(chain, &signal, 1.0025, 1.5);
        const double size = pow(10, signal_peak_db(&signal, 0, 0.4, 1.5) / 20);
        const double moved_db =
            signal_rms_db(&signal, 0, 0.9, 1) - signal_rms_db(&signal, 0, 0.4, 0.5);
        if (!(rig_sharpest_bend(&signal, 0.4, 1.5) / size < 0.01 && fabs(moved_db) > 0.01)) {
            fail_msg("%s: bend %g, level moved by %g dB", changes[i],
                     rig_sharpest_bend(&signal, 0.4, 1.5) / size, moved_db);
        }
        ek_chain_free(chain);
        signal_free(&signal);
    }
}

static void volumes_are_not_levelled_away(void **state)
{
    (void)state;
    const struct ek_settings settings = rig_settings("leveller.enabled = on\n output.volume = -5");
    struct ek_chain_offsets offsets = ek_chain_no_offsets();
    offsets.source_volume = 0.1F;
    offsets.volume.gain[1] = 0.5F;
    offsets.volume.share_db = -3;
    struct signal signal = signal_new(48000, 2, 10);
    signal_sine(&signal, 0, 10, 1000, -28 - 20);
    struct ek_chain *chain = rig_chain(&signal, &settings);
    ek_chain_offset(chain, &offsets);
    rig_play(chain, &signal, 0, 10);
    assert_near(signal_rms_db(&signal, 0, 9, 10), -18 - 5 - 20 - 3, 0.3);
    assert_near(signal_rms_db(&signal, 1, 9, 10), -18 - 5 - 20 - 3 - 6.02, 0.3);
    ek_chain_free(chain);
    signal_free(&signal);
}

static void the_hosts_floating_point_mode_is_kept(void **state)
{
    (void)state;
    struct signal in = uneven_noise(48000, 2);
    struct signal out = rig_render(&in, rig_settings("preset = default"));
    volatile float tiny = FLT_MIN;
    tiny /= 4;
    assert_true(tiny * 4 == FLT_MIN);
    signal_free(&in);
    signal_free(&out);
}

static void both_builds_of_the_kernels_sound_alike(void **state)
{
    (void)state;
    for (size_t i = 0; i < ek_preset_count; i++) {
        const struct ek_settings settings = rig_settings("preset = %s", ek_presets[i].name);
        struct signal in = uneven_noise(rates[COUNT(rates) - 1 - i], 1 + i % EK_MAX_CHANNELS);
        struct signal best = rig_render(&in, settings);
        in.format.base_kernels = true;
        struct signal base = rig_render(&in, settings);
        for (size_t k = 0; k < in.frames; k++) {
            base.channel[0][k] -= best.channel[0][k];
        }
        assert_true(signal_peak_db(&base, 0, 0, 1.9) < signal_peak_db(&best, 0, 0, 1.9) - 70);
        signal_free(&in);
        signal_free(&best);
        signal_free(&base);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flat_is_bit_exact_within_5_ms),
        cmocka_unit_test(every_preset_plays_at_every_rate_within_5_ms),
        cmocka_unit_test(block_sizes_do_not_matter),
        cmocka_unit_test(bad_samples_do_no_lasting_harm),
        cmocka_unit_test(no_stale_audio_survives_a_reset_or_a_bypass),
        cmocka_unit_test(bypass_becomes_bit_exact_and_holds_the_ceiling_on_the_way),
        cmocka_unit_test(changes_do_not_click),
        cmocka_unit_test(volumes_are_not_levelled_away),
        cmocka_unit_test(the_hosts_floating_point_mode_is_kept),
        cmocka_unit_test(both_builds_of_the_kernels_sound_alike),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
