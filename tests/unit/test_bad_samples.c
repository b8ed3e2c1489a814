/* Each stage by itself gives finite output for samples that are no sound, and soon sounds normal.
 */
#include <float.h>

#include "tests/unit/rig.h"

#define RATE 24000
#define HARM_AT_S 3.0

/* Every one of them acts on the test's tone. */
static const char *const stages[] = {
    "dialogue.enabled = on",
    "leveller.enabled = on",
    "gate.enabled = on\n gate.threshold = -10\n gate.range = 10",
    "expander.enabled = on\n expander.threshold = -20",
    "compressor.enabled = on\n compressor.threshold = -40",
    "[dynamics]\n curve = -60:-50 0:-10\n detector = rms\n sidechain = k-weighting",
    "dynamics.curve = -60:-50 0:-10",
    "multiband.enabled = on\n band2.threshold = -40\n band3.threshold = -40",
    "deesser.enabled = on\n deesser.frequency = 2000\n deesser.threshold = -50",
    "reverb.enabled = on\n reverb.level = 0",
    "reverb.enabled = on\n reverb.level = 0\n reverb.model = plate",
    "tone.enabled = on\n output.volume = -30",
    "equalizer.enabled = on",
    "convolver.enabled = on",
    "limiter.enabled = on\n limiter.ceiling = -30",
    "leveller.enabled = on\n bypass = on\n bypass_matched = on",
    "preset = default",
};

struct harm {
    const char *name;
    float values[3]; /* in turn */
    size_t frames;
    double recovery_s;
    double tolerance_db;
};

static const struct harm harms[] = {
    {"NaN and infinity", {NAN, INFINITY, -INFINITY}, 3, 0.01, 0.5},
    {"denormals", {FLT_TRUE_MIN, -FLT_MIN / 2, FLT_MIN / 3}, RATE / 2, 2, 1},
    {"DC", {1, 1, 1}, RATE / 2, 2, 1},
    {"a sample at +85 dBFS", {17783}, 1, 2, 1},
    {"the largest floats", {FLT_MAX, -FLT_MAX, FLT_MAX}, 3, 2, 1},
};

static void give_filters_and_response(struct ek_chain *chain, const struct ek_format *format)
{
    static const struct ek_equalizer_design design = {
        .group_count = 1,
        .group = {{EK_SELECT_ALL, .gain = 1, .band_count = 2,
                   .band = {{EK_BAND_PEAK, 1500, 6, 4, 0}, {EK_BAND_LOW_SHELF, 40, 9, 0.7F, 0}}}},
    };
    ek_equalizer_set_design(ek_chain_equalizer(chain), &design);

    struct ek_response response = response_silence(RATE, 1, RATE / 4);
    response.channel[0][0] = 0.5F;
    response.channel[0][response.frames - 1] = 0.25F;
    ek_convolver_slot_offer(ek_chain_convolver(chain), ek_convolver_new(format, &response));
    ek_response_clear(&response);
    ek_chain_reset(chain);
}

static struct signal render(const struct ek_settings *settings, const struct harm *harm,
                            double seconds)
{
    struct signal signal = signal_new(RATE, 2, seconds);
    signal_sine(&signal, 0, seconds, 1500, -25);
    for (size_t i = 0; harm && i < harm->frames; i++) {
        signal.channel[0][signal_frame_at(&signal, HARM_AT_S) + i] = harm->values[i % 3];
    }
    struct ek_chain *chain = rig_chain(&signal, settings);
    give_filters_and_response(chain, &signal.format);
    rig_play(chain, &signal, 0, seconds);
    ek_chain_free(chain);
    return signal;
}

static void check_harm(const char *stage, const struct harm *harm, const struct signal *clean)
{
    const struct ek_settings settings = rig_settings("%s", stage);
    const struct ek_limiter_params *limiter = &settings.chain.limiter;
    const double most = limiter->enabled ? pow(10, (limiter->ceiling_db + 0.001) / 20) : FLT_MAX;
    const double from_s = HARM_AT_S + (double)harm->frames / RATE + harm->recovery_s;
    struct signal out = render(&settings, harm, from_s + 0.1);
    for (size_t c = 0; c < 2; c++) {
        for (size_t i = 0; i < signal_frame_at(&out, from_s + 0.1); i++) {
            if (!(fabsf(out.channel[c][i]) <= most)) {
                fail_msg("%s, after %s: a sample of %g", stage, harm->name, out.channel[c][i]);
            }
        }
        const double off_db = signal_rms_db(&out, c, from_s, from_s + 0.1) -
                              signal_rms_db(clean, c, from_s, from_s + 0.1);
        if (!(fabs(off_db) <= harm->tolerance_db)) {
            fail_msg("%s, %g s after %s: off by %g dB", stage, harm->recovery_s, harm->name,
                     off_db);
        }
    }
    signal_free(&out);
}

static void every_stage_recovers(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT(stages); i++) {
        const struct ek_settings settings = rig_settings("%s", stages[i]);
        struct signal clean = render(&settings, NULL, HARM_AT_S + 2.7);
        if (!(fabs(signal_rms_db(&clean, 0, 3, 3.6) + 25) > 0.2)) {
            fail_msg("%s leaves the tone as it is", stages[i]);
        }
        for (size_t h = 0; h < COUNT(harms); h++) {
            check_harm(stages[i], &harms[h], &clean);
        }
        signal_free(&clean);
    }
}

static double gain_moved_db(struct signal *in, const struct signal *clean, size_t frame,
                            float value)
{
    const double later_s = (double)frame / RATE + 2;
    const float original = in->channel[0][frame];
    in->channel[0][frame] = value;
    struct signal out = rig_render(in, rig_settings("preset = default"));
    in->channel[0][frame] = original;
    assert_between(signal_peak_db(&out, 0, 0, later_s), -60, -0.999);
    const double moved_db = signal_rms_db(&out, 1, later_s, later_s + 0.1) -
                            signal_rms_db(clean, 1, later_s, later_s + 0.1);
    signal_free(&out);
    return moved_db;
}

/* Early on the estimate rests on few ticks, and a sample at the end of one rings into the next. */
static void one_huge_sample_is_forgotten_however_young_the_stream(void **state)
{
    (void)state;
    static const double moments_s[] = {0, 0.25, 0.2998, 0.35, 0.75, 0.9998, 1, 1.55};
    static const struct {
        double noise_db;
        float sample;
    } cases[] = {{-35, 17783}, {-20, -17783}, {-6, 17783}, {-35, 60}, {-20, -60}, {-35, 8}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct signal in = signal_new(RATE, 2, 3.7);
        signal_noise(&in, 0, 3.7, cases[i].noise_db, 1);
        struct signal clean = rig_render(&in, rig_settings("preset = default"));
        for (size_t m = 0; m < COUNT(moments_s); m++) {
            const size_t frame = signal_frame_at(&in, moments_s[m]);
            assert_near(gain_moved_db(&in, &clean, frame, cases[i].sample), 0, 1);
        }
        signal_free(&in);
        signal_free(&clean);
    }
}

/* As when a program sends floats on the scale of 16-bit integers. */
static void a_signal_beyond_the_limit_is_clipped_in_blocks_of_any_size(void **state)
{
    (void)state;
    const struct ek_settings settings = rig_settings("limiter.enabled = on");
    struct signal in = signal_new(RATE, 1, 0.5);
    signal_sine(&in, 0.1, 0.5, 97, 70);
    struct signal whole = signal_copy(&in);
    struct ek_chain *chain = rig_chain(&in, &settings);
    rig_play(chain, &whole, 0, 1);
    ek_chain_reset(chain);
    for (int ms = 0; ms < 1000; ms++) {
        rig_play(chain, &in, ms / 1000.0, (ms + 1) / 1000.0);
    }
    assert_memory_equal(in.channel[0], whole.channel[0], in.frames * sizeof(float));
    /* A square wave is 3 dB stronger than a sine of its height. */
    assert_near(signal_rms_db(&in, 0, 0.3, 0.5) - signal_peak_db(&in, 0, 0.3, 0.5), 3, 0.5);
    ek_chain_free(chain);
    signal_free(&in);
    signal_free(&whole);
}

static void a_lasting_offset_does_not_count_as_loudness(void **state)
{
    (void)state;
    struct signal in = signal_new(RATE, 2, 8);
    signal_sine(&in, 0, 8, 1000, -28);
    for (size_t i = 0; i < 2 * in.frames; i++) {
        in.channel[i % 2][i / 2] += 0.2F;
    }
    struct signal out = rig_render(&in, rig_settings("leveller.enabled = on"));
    assert_near(signal_rms_db(&out, 0, 7, 7.9) - signal_rms_db(&in, 0, 7, 7.9), 10, 1);
    signal_free(&in);
    signal_free(&out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_stage_recovers),
        cmocka_unit_test(one_huge_sample_is_forgotten_however_young_the_stream),
        cmocka_unit_test(a_signal_beyond_the_limit_is_clipped_in_blocks_of_any_size),
        cmocka_unit_test(a_lasting_offset_does_not_count_as_loudness),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
