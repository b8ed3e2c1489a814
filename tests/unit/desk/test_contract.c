/* What the free curve, side chain, multiband, de-esser, dialogue and tone stages all promise. */
#include <string.h>

#include "tests/unit/rig.h"

#define CURVE "dynamics.curve = -60:-50 -20:-20 0:-10\n"
#define KEYED "compressor.enabled = on\n compressor.threshold = -30\n"
#define LISTENING "dynamics.sidechain_listen = on\n"
#define BANDS "multiband.enabled = on\n"
#define DEESSER "deesser.enabled = on\n deesser.threshold = -80\n"
#define DIALOGUE "dialogue.enabled = on\n"
#define TONE "tone.enabled = on\n tone.reference = 20\n"

/* Each of these changes the test signals. The stage's other settings follow its first one. */
static const char *const setups[][5] = {
    {CURVE, "dynamics.curve = -60:-30 0:-3\n", "dynamics.curve = -40:-60 -30:-30 0:-25\n"},
    {KEYED "dynamics.sidechain = highpass\n", KEYED "dynamics.sidechain = k-weighting\n",
     KEYED "dynamics.sidechain_key = right\n"},
    {LISTENING "dynamics.sidechain = bandpass\n", LISTENING "dynamics.sidechain_key = 2\n",
     LISTENING "dynamics.sidechain = highpass\n dynamics.sidechain_frequency = 15000\n",
     LISTENING "dynamics.sidechain = k-weighting\n"},
    {BANDS, BANDS "multiband.bands = 8\n", BANDS "band1.crossover = 500\n band2.makeup = 6\n",
     BANDS "multiband.listen = 3\n", BANDS "multiband.bands = 2\n band1.crossover = 19000\n"},
    {DEESSER "deesser.frequency = 3000\n", DEESSER "deesser.mode = broadband\n",
     DEESSER "deesser.listen = on\n", DEESSER "deesser.frequency = 16000\n"},
    {DIALOGUE, DIALOGUE "dialogue.frequency = 300\n", DIALOGUE "dialogue.frequency = 6000\n"},
    {TONE, TONE "tone.amount = 0.3\n", TONE "output.volume = -20\n"},
};

#define VARIANTS COUNT(setups[0])

static struct signal noise(uint32_t rate, uint32_t channels, double seconds, double until_s)
{
    struct signal signal = signal_new(rate, channels, seconds);
    signal_noise(&signal, 0, until_s, -10, 1);
    return signal;
}

static bool equal_from(const struct signal *a, const struct signal *b, double from_s)
{
    for (size_t c = 0; c < a->format.channels; c++) {
        for (size_t i = signal_frame_at(a, from_s); i < a->frames; i++) {
            if (a->channel[c][i] != b->channel[c][i]) {
                return false;
            }
        }
    }
    return true;
}

/* Plays with one setup until `change_s` and another from then on, in steps of up to `step_s`. */
static void play(struct signal *signal, const char *before, double change_s, const char *after,
                 double step_s)
{
    const struct ek_settings settings[] = {rig_settings("%s", before), rig_settings("%s", after)};
    const double ends_s[] = {change_s, (double)signal->frames / signal->format.rate};
    struct ek_chain *chain = rig_chain(signal, &settings[0]);
    uint32_t seed = 7;
    double now_s = 0;
    for (size_t part = 0; part < 2; part++) {
        ek_chain_configure(chain, &settings[part].chain);
        while (now_s < ends_s[part]) {
            const double next_s = fmin(now_s + step_s * fabs(random_uniform(&seed)), ends_s[part]);
            rig_play(chain, signal, now_s, next_s);
            now_s = next_s;
        }
    }
    ek_chain_free(chain);
}

static void for_each_variant(void (*check)(const char *first, const char *variant))
{
    for (size_t s = 0; s < COUNT(setups); s++) {
        for (size_t v = 0; v < VARIANTS && setups[s][v]; v++) {
            check(setups[s][0], setups[s][v]);
        }
    }
}

static void check_blocks(const char *first, const char *variant)
{
    struct signal whole = noise(48000, 2, 0.25, 0.25);
    struct signal pieces = signal_copy(&whole);
    play(&whole, first, 0.1, variant, 1);
    play(&pieces, first, 0.1, variant, 0.001);
    assert_true(equal_from(&whole, &pieces, 0));
    signal_free(&whole);
    signal_free(&pieces);
}

static void block_sizes_change_nothing(void **state)
{
    (void)state;
    for_each_variant(check_blocks);
}

static void switched_off_it_is_bit_exact_within_the_fade(void **state)
{
    (void)state;
    for (size_t s = 0; s < COUNT(setups); s++) {
        struct signal flat = noise(48000, 2, 0.2, 0.2);
        struct signal off = signal_copy(&flat);
        struct signal left_on = signal_copy(&flat);
        play(&flat, "", 0.1, "", 1);
        play(&off, setups[s][0], 0.1, "", 1);
        play(&left_on, setups[s][0], 0.1, setups[s][0], 1);
        assert_true(equal_from(&off, &flat, 0.14));
        assert_false(equal_from(&left_on, &flat, 0.14));
        signal_free(&flat);
        signal_free(&off);
        signal_free(&left_on);
    }
}

static void check_silence(const char *first, const char *variant)
{
    struct signal signal = noise(16000, 2, 1, 0.1);
    play(&signal, first, 0.05, variant, 1);
    assert_true(isinf(signal_peak_db(&signal, 0, 0.9, 1)));
    signal_free(&signal);
}

static void silence_comes_out_as_zeros(void **state)
{
    (void)state;
    for_each_variant(check_silence);
}

static void check_stale_audio(const char *first, const char *variant)
{
    (void)first;
    const struct ek_settings on = rig_settings("%s", variant);
    const struct ek_settings bypassed = rig_settings("bypass = on\n %s", variant);
    for (int by_reset = 0; by_reset < 2; by_reset++) {
        struct signal signal = noise(16000, 2, 0.3, 0.15);
        struct ek_chain *chain = rig_chain(&signal, &on);
        rig_play(chain, &signal, 0, by_reset ? 0.15 : 0.1);
        if (by_reset) {
            ek_chain_reset(chain);
        } else {
            ek_chain_configure(chain, &bypassed.chain);
            rig_play(chain, &signal, 0.1, 0.16);
            ek_chain_configure(chain, &on.chain);
        }
        rig_play(chain, &signal, 0.16, 0.3);
        assert_true(isinf(signal_peak_db(&signal, 0, 0.16, 0.3)));
        ek_chain_free(chain);
        signal_free(&signal);
    }
}

static void reset_and_bypass_leave_no_stale_audio(void **state)
{
    (void)state;
    for_each_variant(check_stale_audio);
}

/* A sine bends by its height times (2 pi f / rate)^2; a step of 0.3% in gain bends 4 times that. */
static void check_change(const char *before, const char *after)
{
    struct signal signal = signal_new(48000, 2, 0.4);
    signal_sine(&signal, 0, 0.4, 200, -20);
    for (size_t i = 0; i < signal.frames; i++) {
        signal.channel[1][i] *= -0.5F;
    }
    play(&signal, before, 0.2013, after, 1);
    const double height = pow(10, fmax(signal_peak_db(&signal, 0, 0.15, 0.4), -20) / 20);
    const double bend = rig_sharpest_bend(&signal, 0.15, 0.4) / height;
    if (!(bend < 4 * pow(2 * M_PI * 200 / 48000, 2))) {
        fail_msg("a bend of %g from\n%s to\n%s", bend, before, after);
    }
    signal_free(&signal);
}

static void check_changes(const char *first, const char *variant)
{
    check_change("", variant);
    check_change(variant, "");
    check_change(first, variant);
    check_change(variant, first);
}

static void changes_make_no_click(void **state)
{
    (void)state;
    for_each_variant(check_changes);
}

static void check_formats(const char *first, const char *variant)
{
    (void)first;
    const uint32_t rates[] = {8000, 11025, 16000, 22050, 32000, 44100, 96000, 192000};
    for (uint32_t i = 0; i < COUNT(rates); i++) {
        struct signal signal = noise(rates[i], EK_MAX_CHANNELS - i, 0.1, 0.1);
        play(&signal, variant, 0, variant, 1);
        for (size_t c = 0; c < signal.format.channels; c++) {
            assert_between(signal_peak_db(&signal, c, 0.05, 0.1), -50, 3);
        }
        signal_free(&signal);
    }
}

static void every_rate_and_channel_count_plays(void **state)
{
    (void)state;
    for_each_variant(check_formats);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(block_sizes_change_nothing),
        cmocka_unit_test(switched_off_it_is_bit_exact_within_the_fade),
        cmocka_unit_test(silence_comes_out_as_zeros),
        cmocka_unit_test(reset_and_bypass_leave_no_stale_audio),
        cmocka_unit_test(changes_make_no_click),
        cmocka_unit_test(every_rate_and_channel_count_plays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
