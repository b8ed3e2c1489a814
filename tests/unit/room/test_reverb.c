/* How the reverb behaves as a stage. Its acoustics are measured in tests/integration. */
#include "tests/unit/signals.h"

#include <stdio.h>
#include <string.h>

#include "dsp/ramp.h"
#include "dsp/room/reverb.h"

#define FADE_S (EK_FADE_MS / 1000.0)

static const uint32_t rates[] = {8000, 11025, 22050, 44100, 48000, 96000, 192000};

/* Most tests run once for each model, which is set here before them. */
static struct ek_reverb_params plain = {
    .enabled = true,
    .level_db = 0,
    .decay_s = 0.5F,
    .low_decay = 1,
    .high_decay = 0.5F,
    .size_m = 7,
    .predelay_ms = 5,
    .early = 0.5F,
    .width = 1,
};

static const struct ek_points some_taps = {3, {0.125F, 17, 100}, {-10, 0, -20}};

#define SETTINGS 8

/* Bit N of `highs` puts setting N at the top of its range, otherwise it is at the bottom. */
static struct ek_reverb_params extreme(unsigned highs)
{
    return (struct ek_reverb_params){
        .enabled = true,
        .model = plain.model,
        .decay_s = highs & 1 ? 10 : 0.1F,
        .low_decay = highs & 2 ? 4 : 0.25F,
        .high_decay = highs & 4 ? 2 : 0.1F,
        .size_m = highs & 8 ? 30 : 2,
        .predelay_ms = highs & 16 ? 100 : 0,
        .early = highs & 32 ? 1.0F : 0,
        .width = highs & 64 ? 1.0F : 0,
        .level_db = highs & 128 ? 6 : -60,
    };
}

static unsigned random_below(uint32_t *state, unsigned limit)
{
    return (unsigned)((random_uniform(state) + 1) / 2 * limit);
}

static struct ek_reverb *start(const struct signal *signal, const struct ek_reverb_params *params)
{
    struct ek_reverb *reverb = ek_reverb_new(&signal->format);
    assert_non_null(reverb);
    ek_reverb_configure(reverb, params);
    ek_reverb_reset(reverb);
    return reverb;
}

static size_t grain_at(const struct signal *signal, double seconds)
{
    const size_t grain = ek_format_grain(&signal->format);
    return signal_frame_at(signal, seconds) / grain * grain;
}

/* In the longest blocks, or in random ones if there is a `seed`. */
static void play_cut(struct ek_reverb *reverb, struct signal *signal, double from_s, double to_s,
                     uint32_t *seed)
{
    const size_t grain = ek_format_grain(&signal->format);
    const size_t end = grain_at(signal, to_s);
    for (size_t at = grain_at(signal, from_s); at < end;) {
        const unsigned most = (unsigned)(EK_BLOCK_FRAMES / grain);
        const size_t frames = grain * (seed ? 1 + random_below(seed, most) : most);
        struct ek_block block = signal_block(signal, at, frames < end - at ? frames : end - at);
        ek_reverb_process(reverb, &block);
        at += block.frames;
    }
}

static void play(struct ek_reverb *reverb, struct signal *signal, double from_s, double to_s)
{
    play_cut(reverb, signal, from_s, to_s, NULL);
}

static void play_whole(struct signal *signal, const struct ek_reverb_params *params)
{
    struct ek_reverb *reverb = start(signal, params);
    play(reverb, signal, 0, 1000);
    ek_reverb_free(reverb);
}

static void assert_same_from(const struct signal *a, const struct signal *b, double from_s)
{
    const size_t from = signal_frame_at(a, from_s);
    for (size_t c = 0; c < a->format.channels; c++) {
        assert_true(memcmp(a->channel[c] + from, b->channel[c] + from,
                           (a->frames - from) * sizeof(float)) == 0);
    }
}

static void assert_zeros(const struct signal *signal, double from_s, double to_s)
{
    for (size_t c = 0; c < signal->format.channels; c++) {
        assert_true(signal_peak_db(signal, c, from_s, to_s) == -INFINITY);
    }
}

/* Changes and switches at random times, and leaves a pause in which the tail dies. */
static void play_eventfully(struct signal *signal, uint32_t *block_seed)
{
    uint32_t seed = 1;
    struct ek_reverb *reverb = start(signal, &plain);
    for (double now_s = 0; now_s < 3;) {
        const double next_s = now_s + 0.04 * (1 + random_uniform(&seed));
        play_cut(reverb, signal, now_s, next_s, block_seed);
        now_s = next_s;
        struct ek_reverb_params params = extreme(random_below(&seed, 1 << SETTINGS));
        params.model = random_below(&seed, EK_REVERB_MODEL_COUNT);
        const bool pausing = now_s > 1 && now_s < 2.2;
        params.enabled = pausing || random_below(&seed, 5) != 0;
        params.decay_s = pausing ? 0.1F : params.decay_s;
        params.low_decay = pausing ? 1 : params.low_decay;
        ek_reverb_configure(reverb, &params);
    }
    ek_reverb_free(reverb);
}

static void output_is_the_same_for_any_blocks(void **state)
{
    (void)state;
    for (uint32_t r = 0; r < COUNT(rates); r++) {
        struct signal whole = signal_new(rates[r], EK_MAX_CHANNELS - r, 3);
        signal_noise(&whole, 0, 1, -10, 1);
        signal_noise(&whole, 2.1, 3, -10, 2);
        struct signal cut = signal_copy(&whole);
        uint32_t seed = r;
        play_eventfully(&whole, NULL);
        play_eventfully(&cut, &seed);
        assert_zeros(&whole, 2.05, 2.09);
        assert_same_from(&whole, &cut, 0);
        signal_free(&whole);
        signal_free(&cut);
    }
}

static void the_same_settings_again_change_nothing(void **state)
{
    (void)state;
    struct signal once = signal_new(48000, 2, 1);
    signal_noise(&once, 0, 1, -10, 1);
    struct signal often = signal_copy(&once);
    play_whole(&once, &plain);
    struct ek_reverb *reverb = start(&often, &plain);
    for (int step = 0; step <= 100; step++) {
        ek_reverb_configure(reverb, &plain);
        play(reverb, &often, step / 100.0, (step + 1) / 100.0);
    }
    assert_same_from(&once, &often, 0);
    ek_reverb_free(reverb);
    signal_free(&once);
    signal_free(&often);
}

static void switched_off_it_is_gone_and_forgotten(void **state)
{
    (void)state;
    struct ek_reverb_params off = plain;
    off.enabled = false;
    for (size_t r = 0; r < COUNT(rates); r++) {
        struct signal dry = signal_new(rates[r], 2, 1);
        signal_noise(&dry, 0, 0.5, -10, 1);
        struct signal wet = signal_copy(&dry);
        struct ek_reverb *reverb = start(&wet, &plain);
        play(reverb, &wet, 0, 0.3);
        ek_reverb_configure(reverb, &off);
        assert_int_equal(ek_reverb_tail_frames(reverb), 0);
        play(reverb, &wet, 0.3, 0.51);
        ek_reverb_configure(reverb, &plain);
        play(reverb, &wet, 0.51, 1);
        assert_true(signal_rms_db(&wet, 0, 0.2, 0.3) > signal_rms_db(&dry, 0, 0.2, 0.3) + 2);
        assert_same_from(&dry, &wet, 0.3 + FADE_S);
        ek_reverb_free(reverb);
        signal_free(&dry);
        signal_free(&wet);
    }
}

static void after_a_reset_it_is_as_new(void **state)
{
    (void)state;
    struct signal fresh = signal_new(48000, 2, 1);
    signal_noise(&fresh, 0.1, 0.3, -10, 1);
    struct signal again = signal_copy(&fresh);
    struct signal before = signal_copy(&fresh);
    play_whole(&fresh, &plain);

    const struct ek_reverb_params huge = extreme(0xdf);
    struct ek_reverb *reverb = start(&before, &huge);
    play(reverb, &before, 0, 0.5);
    ek_reverb_configure(reverb, &plain);
    play(reverb, &before, 0.5, 0.511);
    ek_reverb_reset(reverb);
    play(reverb, &again, 0, 1000);
    assert_same_from(&fresh, &again, 0);
    ek_reverb_free(reverb);
    signal_free(&fresh);
    signal_free(&again);
    signal_free(&before);
}

static void the_tail_is_as_long_as_announced_and_ends_in_zeros(void **state)
{
    (void)state;
    const float levels_db[] = {0, -24};
    for (size_t l = 0; l < COUNT(levels_db); l++) {
        struct ek_reverb_params params = plain;
        params.level_db = levels_db[l];
        params.high_decay = 1;
        struct signal signal = signal_new(48000, 2, 3);
        signal_noise(&signal, 0, 1, 0, 1);
        const double dry_db = signal_rms_db(&signal, 0, 0, 1);
        struct ek_reverb *reverb = start(&signal, &params);
        const double end_s = 1 + (double)ek_reverb_tail_frames(reverb) / 48000;
        play(reverb, &signal, 0, 3);
        assert_between(signal_rms_db(&signal, 0, end_s, end_s + 0.01) - dry_db, -85, -70);
        /* From full scale to -140 dB takes 1.17 s. */
        assert_true(signal_peak_db(&signal, 0, 2, 2.1) > -170);
        assert_zeros(&signal, 2.6, 3);
        ek_reverb_free(reverb);
        signal_free(&signal);
    }
}

static void the_longest_predelay_is_not_taken_for_a_dead_tail(void **state)
{
    (void)state;
    struct ek_reverb_params params = extreme(0xff & ~7U);
    params.level_db = 0;
    struct signal signal = signal_new(48000, 1, 1);
    signal.channel[0][0] = 1;
    play_whole(&signal, &params);
    assert_zeros(&signal, 0.001, 0.1);
    /* All the energy of one full-scale sample, spread over half a second. */
    assert_near(signal_rms_db(&signal, 0, 0.1, 0.6), 10 * log10(2 / 24000.0), 0.1);
    signal_free(&signal);
}

/*
 * A fourth difference takes 100 dB off a 440 Hz tone, and leaves steps and corners standing: a
 * step of size S comes out as 3 S. Returns the size of the largest step.
 */
static double largest_step_db(const struct signal *signal, double from_s)
{
    double largest = 0;
    for (size_t c = 0; c < signal->format.channels; c++) {
        for (size_t i = signal_frame_at(signal, from_s); i < signal->frames; i++) {
            const float *x = signal->channel[c] + i - 4;
            const double size = fabs(x[0] - 4.0 * x[1] + 6.0 * x[2] - 4.0 * x[3] + x[4]);
            largest = size > largest ? size : largest; /* with fmax, GCC 12 for arm64 crashes */
        }
    }
    return 20 * log10(largest / 3);
}

static void assert_smooth_change(struct ek_reverb_params from, struct ek_reverb_params to)
{
    const double tone_db = -20;
    struct signal signal = signal_new(48000, 2, 1);
    signal_sine(&signal, 0, 1000, 440, tone_db);
    for (size_t i = 0; i < 4800; i++) {
        const float rise = (float)pow(sin(M_PI / 2 * (double)i / 4800), 2);
        signal.channel[0][i] *= rise;
        signal.channel[1][i] *= rise;
    }
    struct ek_reverb *reverb = start(&signal, &from);
    play(reverb, &signal, 0, 0.5);
    ek_reverb_configure(reverb, &to);
    play(reverb, &signal, 0.5, 0.51);
    ek_reverb_configure(reverb, &from);
    play(reverb, &signal, 0.51, 0.7);
    ek_reverb_configure(reverb, &to);
    play(reverb, &signal, 0.7, 1000);
    assert_between(largest_step_db(&signal, 0.1) - tone_db, -200, -55);
    ek_reverb_free(reverb);
    signal_free(&signal);
}

static void no_change_clicks(void **state)
{
    (void)state;
    const unsigned bases[] = {0xc0, 0xdf};
    for (size_t b = 0; b < COUNT(bases); b++) {
        for (unsigned setting = 0; setting < SETTINGS; setting++) {
            assert_smooth_change(extreme(bases[b]), extreme(bases[b] ^ 1U << setting));
        }
    }
    struct ek_reverb_params off = plain;
    off.enabled = false;
    assert_smooth_change(plain, off);
    assert_smooth_change(off, plain);
}

static void no_change_of_model_or_taps_clicks(void **state)
{
    (void)state;
    const struct ek_reverb_params bases[] = {plain, extreme(0xc0), extreme(0xd7)};
    for (size_t b = 0; b < COUNT(bases); b++) {
        struct ek_reverb_params to = bases[b];
        for (to.model = 0; to.model < EK_REVERB_MODEL_COUNT; to.model++) {
            to.taps = to.model == plain.model ? some_taps : plain.taps;
            assert_smooth_change(bases[b], to);
        }
    }
}

static void another_model_takes_over_the_tail(void **state)
{
    (void)state;
    struct ek_reverb_params params = plain;
    params.decay_s = 2;
    params.high_decay = 1;
    for (enum ek_reverb_model next = 0; next < EK_REVERB_MODEL_COUNT; next++) {
        struct signal signal = signal_new(16000, 2, 2);
        signal_noise(&signal, 0, 0.5, -10, 1);
        params.model = plain.model;
        struct ek_reverb *reverb = start(&signal, &params);
        play(reverb, &signal, 0, 1);
        params.model = next;
        ek_reverb_configure(reverb, &params);
        play(reverb, &signal, 1, 2);
        /* Half a second is 15 dB of decay. */
        assert_near(signal_rms_db(&signal, 0, 0.7, 1) - signal_rms_db(&signal, 0, 1.2, 1.5), 15, 3);
        ek_reverb_free(reverb);
        signal_free(&signal);
    }
}

static void given_taps_replace_the_reflections(void **state)
{
    (void)state;
    struct ek_reverb_params params = plain;
    params.early = 1;
    struct signal signal = signal_new(48000, 1, 1);
    signal.channel[0][0] = 1;
    struct ek_reverb *reverb = start(&signal, &params);
    params.taps = some_taps;
    ek_reverb_configure(reverb, &params);
    assert_true(ek_reverb_tail_frames(reverb) > signal_frame_at(&signal, 0.105 + 0.5));
    play(reverb, &signal, 0, 1);
    /* The taps' energies are 1, 0.1 and 0.01, and add up to that of the dry sound. */
    for (size_t t = 0; t < some_taps.count; t++) {
        float *echo = signal.channel[0] + lroundf((params.predelay_ms + some_taps.x[t]) * 48);
        assert_near(20 * log10f(fabsf(*echo)), some_taps.y[t] - 10 * log10(1.11), 0.01);
        *echo = 0;
    }
    assert_zeros(&signal, 0.0001, 1);
    ek_reverb_free(reverb);
    signal_free(&signal);
}

static void a_live_change_takes_effect(void **state)
{
    (void)state;
    struct ek_reverb_params params = plain;
    params.high_decay = 1;
    struct signal signal = signal_new(48000, 2, 3);
    signal_noise(&signal, 0, 1, -10, 1);
    struct ek_reverb *reverb = start(&signal, &params);
    /* The second change comes during the first one's fade. */
    const double times_s[] = {0, 0.2, 0.21};
    for (size_t step = 1; step < COUNT(times_s); step++) {
        play(reverb, &signal, times_s[step - 1], times_s[step]);
        params.decay_s = (float)step;
        ek_reverb_configure(reverb, &params);
    }
    play(reverb, &signal, 0.21, 3);
    assert_near(signal_rms_db(&signal, 0, 1.3, 1.6) - signal_rms_db(&signal, 0, 2.3, 2.6), 30, 1);
    ek_reverb_free(reverb);
    signal_free(&signal);
}

static void making_room_for_longer_delays_is_not_heard(void **state)
{
    (void)state;
    struct ek_reverb_params huge = extreme(0xdf);
    huge.level_db = plain.level_db;
    for (uint32_t r = 0; r < COUNT(rates); r++) {
        struct signal steady = signal_new(rates[r], 1 + r % 3, 0.7);
        signal_noise(&steady, 0, 1, -10, 1);
        struct signal changed = signal_copy(&steady);
        play_whole(&steady, &plain);
        struct ek_reverb *reverb = start(&changed, &plain);
        play(reverb, &changed, 0, 0.31);
        ek_reverb_configure(reverb, &huge);
        play(reverb, &changed, 0.31, 0.35);
        ek_reverb_configure(reverb, &plain);
        play(reverb, &changed, 0.35, 1000);
        assert_same_from(&steady, &changed, 0);
        ek_reverb_free(reverb);
        signal_free(&steady);
        signal_free(&changed);
    }
}

static void a_larger_room_comes_soon_and_without_a_gap(void **state)
{
    (void)state;
    const struct ek_reverb_params small = extreme(0xe6);
    const struct ek_reverb_params huge = extreme(0xff);
    struct signal always = signal_new(48000, 2, 1);
    signal_noise(&always, 0, 1, -20, 1);
    const double dry_db = signal_rms_db(&always, 0, 0, 1);
    struct signal changed = signal_copy(&always);
    play_whole(&always, &huge);
    struct ek_reverb *reverb = start(&changed, &small);
    play(reverb, &changed, 0, 0.4);
    ek_reverb_configure(reverb, &huge);
    play(reverb, &changed, 0.4, 1000);
    assert_same_from(&always, &changed, 0.4 + 0.25 + FADE_S);
    /* Dry and wet have 5 times the dry energy, and 3 times in the middle of the fade. */
    for (int step = 40; step < 70; step++) {
        assert_between(signal_rms_db(&changed, 0, step / 100.0, (step + 1) / 100.0) - dry_db, 4, 8);
    }
    ek_reverb_free(reverb);
    signal_free(&always);
    signal_free(&changed);
}

/* How fast a band around `hz` dies, after a burst of tone that is too short to pick one mode. */
static double fall_db_per_s(const struct ek_reverb_params *params, double hz)
{
    struct signal signal = signal_new(32000, 2, 1);
    const size_t burst = signal_frame_at(&signal, 8 / hz);
    for (size_t i = 0; i < burst; i++) {
        const double x = (double)i / (double)burst;
        signal.channel[0][i] = (float)(pow(sin(M_PI * x), 4) * sin(2 * M_PI * 8 * x));
    }
    play_whole(&signal, params);
    const double fall_db =
        signal_rms_db(&signal, 0, 0.1, 0.5) - signal_rms_db(&signal, 0, 0.5, 0.9);
    signal_free(&signal);
    return fall_db / 0.4;
}

static void the_crossovers_move_the_bands(void **state)
{
    (void)state;
    struct ek_reverb_params params = plain;
    params.decay_s = 2;
    params.low_decay = 0.5F;
    assert_near(fall_db_per_s(&params, 500), 30, 6);
    assert_near(fall_db_per_s(&params, 2000), 30, 6);
    params.low_crossover_hz = 1000;
    assert_near(fall_db_per_s(&params, 500), 60, 9);
    params.low_crossover_hz = 100;
    params.high_crossover_hz = 1200;
    assert_near(fall_db_per_s(&params, 2000), 60, 9);
}

static void every_extreme_decays(void **state)
{
    (void)state;
    /* The models share their filters, so they take turns at the higher rates. */
    const uint32_t some_rates[] = {8000, rates[1 + plain.model]};
    for (size_t r = 0; r < COUNT(some_rates); r++) {
        /* Only the first four settings reach into the loop. */
        for (unsigned highs = 0; highs < 16; highs++) {
            struct ek_reverb_params params = extreme(highs | 0xd0);
            /* Where the shelves overlap most, their gains could add up. */
            params.low_crossover_hz = r == 0 ? 1000 : 0;
            params.high_crossover_hz = r == 0 ? 1200 : 0;
            struct signal signal = signal_new(some_rates[r], 2, 12);
            signal_noise(&signal, 0, 1, 36, highs);
            play_whole(&signal, &params);
            const double early_db = signal_rms_db(&signal, 0, 0, 2);
            assert_between(early_db, 30, 42);
            /* The slowest band, at 40 s, falls 15 dB in 10 s. */
            assert_between(signal_rms_db(&signal, 0, 11, 12), -INFINITY, early_db - 15);
            signal_free(&signal);
        }
    }
}

static void ceaseless_changes_do_not_pump_it_up(void **state)
{
    (void)state;
    struct signal signal = signal_new(16000, 2, 60);
    signal_noise(&signal, 0, 1, 0, 1);
    const struct ek_reverb_params ends[] = {extreme(0xc7), extreme(0xcf)};
    struct ek_reverb *reverb = start(&signal, &ends[0]);
    for (int step = 0; step < 1200; step++) {
        struct ek_reverb_params params = ends[step % 2];
        params.model = (unsigned)step / 5 % EK_REVERB_MODEL_COUNT;
        params.high_decay = step % 3 == 0 ? 0.1F : 2;
        ek_reverb_configure(reverb, &params);
        play(reverb, &signal, step / 20.0, (step + 1) / 20.0);
    }
    assert_between(signal_rms_db(&signal, 0, 59, 60), -INFINITY, -80);
    ek_reverb_free(reverb);
    signal_free(&signal);
}

/* Under a sanitizer, this also shows that no tap reaches beyond its ring. */
static void any_layout_keeps_its_level_in_the_largest_room(void **state)
{
    (void)state;
    uint32_t seed = 1;
    for (uint32_t round = 0; round < 48; round++) {
        struct signal signal = signal_new(8000, 1 + round % EK_MAX_CHANNELS, 2);
        struct ek_reverb_params params = extreme(0x58);
        params.decay_s = 1;
        params.high_decay = params.low_decay = 1;
        params.early = 0.5F;
        params.level_db = 0;
        for (size_t c = 0; c < signal.format.channels; c++) {
            signal.format.position[c] = random_below(&seed, EK_POSITION_COUNT);
            signal.channel[c][0] = 1;
        }
        play_whole(&signal, &params);
        for (size_t c = 0; c < signal.format.channels; c++) {
            const double wet_db = signal_rms_db(&signal, c, 0.001, 2) + 10 * log10(8000);
            if (signal.format.position[c] == EK_POSITION_LFE) {
                assert_true(wet_db == -INFINITY);
            } else {
                assert_near(wet_db, 0, 1);
            }
        }
        signal_free(&signal);
    }
}

static void settings_out_of_range_count_as_the_nearest_limit(void **state)
{
    (void)state;
    const struct ek_reverb_params wild = {
        .enabled = true,
        .model = EK_REVERB_MODEL_COUNT,
        .level_db = 100,
        .decay_s = INFINITY,
        .low_decay = NAN,
        .high_decay = -1,
        .size_m = 1e9F,
        .predelay_ms = 1e9F,
        .early = NAN,
        .width = 5,
    };
    const struct ek_reverb_params limit = extreme(0xd9);
    struct signal a = signal_new(48000, 2, 1);
    signal_noise(&a, 0, 1, -10, 1);
    struct signal b = signal_copy(&a);
    play_whole(&a, &wild);
    play_whole(&b, &limit);
    assert_same_from(&a, &b, 0);
    signal_free(&a);
    signal_free(&b);
}

static int choose_model(void **state)
{
    plain.model = *(const enum ek_reverb_model *)*state;
    return 0;
}

int main(void)
{
    const struct CMUnitTest once[] = {
        cmocka_unit_test(output_is_the_same_for_any_blocks),
        cmocka_unit_test(switched_off_it_is_gone_and_forgotten),
        cmocka_unit_test(the_longest_predelay_is_not_taken_for_a_dead_tail),
        cmocka_unit_test(given_taps_replace_the_reflections),
        cmocka_unit_test(making_room_for_longer_delays_is_not_heard),
        cmocka_unit_test(a_larger_room_comes_soon_and_without_a_gap),
        cmocka_unit_test(the_crossovers_move_the_bands),
        cmocka_unit_test(ceaseless_changes_do_not_pump_it_up),
        cmocka_unit_test(settings_out_of_range_count_as_the_nearest_limit),
    };
    const struct CMUnitTest each[] = {
        cmocka_unit_test(the_same_settings_again_change_nothing),
        cmocka_unit_test(after_a_reset_it_is_as_new),
        cmocka_unit_test(the_tail_is_as_long_as_announced_and_ends_in_zeros),
        cmocka_unit_test(no_change_clicks),
        cmocka_unit_test(no_change_of_model_or_taps_clicks),
        cmocka_unit_test(another_model_takes_over_the_tail),
        cmocka_unit_test(a_live_change_takes_effect),
        cmocka_unit_test(every_extreme_decays),
        cmocka_unit_test(any_layout_keeps_its_level_in_the_largest_room),
    };
    /* One group, as TAP allows only one plan. */
    struct CMUnitTest tests[COUNT(once) + COUNT(each) * EK_REVERB_MODEL_COUNT];
    static enum ek_reverb_model models[COUNT(tests)];
    static char names[COUNT(tests)][100];
    for (size_t t = 0; t < COUNT(tests); t++) {
        const size_t round = t < COUNT(once) ? 0 : t - COUNT(once);
        tests[t] = t < COUNT(once) ? once[t] : each[round % COUNT(each)];
        models[t] = (enum ek_reverb_model)(round / COUNT(each));
        (void)snprintf(names[t], sizeof names[t], "%s: %s", ek_reverb_model_names[models[t]],
                       tests[t].name);
        tests[t].name = names[t];
        tests[t].initial_state = &models[t];
        tests[t].setup_func = choose_model;
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
