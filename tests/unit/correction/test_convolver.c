#include "config/importers/resample.h"
#include "dsp/correction/convolver_slot.h"
#include "dsp/correction/speakers.h"
#include "tests/unit/correction/support.h"

#include <complex.h>
#include <string.h>

/* Noise that does not decay, so that every partition counts. Its gain is about 1. */
static struct ek_response noise(uint32_t rate, uint32_t channels, size_t taps)
{
    return response_noise(rate, channels, taps, 1 / sqrt((double)taps), INFINITY);
}

static struct ek_convolver *echo(const struct signal *signal, size_t delay, float gain)
{
    struct ek_response response = response_silence(signal->format.rate, 1, delay + 1);
    response.channel[0][delay] = gain;
    struct ek_convolver *convolver = ek_convolver_new(&signal->format, &response);
    ek_response_clear(&response);
    return convolver;
}

static void process(void *self, struct ek_block *block)
{
    ek_convolver_slot_process(self, block);
}

static void configure(struct stage *stage, bool enabled, float mix)
{
    ek_convolver_slot_configure(stage->self, &(struct ek_convolver_params){enabled, mix, 0});
}

static void swap(struct stage *stage, struct ek_convolver *convolver)
{
    for (struct ek_convolver *old; (old = ek_convolver_slot_collect(stage->self));) {
        ek_convolver_free(old);
    }
    assert_true(ek_convolver_slot_offer(stage->self, convolver));
}

static struct stage start(const struct signal *signal, struct ek_convolver *convolver)
{
    struct stage stage = {process, ek_convolver_slot_new(&signal->format), 0};
    assert_non_null(convolver);
    configure(&stage, true, 1);
    swap(&stage, convolver);
    ek_convolver_slot_reset(stage.self);
    return stage;
}

static double direct(const struct ek_response *response, size_t filter, const float *input,
                     size_t frame)
{
    double sum = 0;
    for (size_t tap = 0; tap < response->frames && tap <= frame; tap++) {
        sum += (double)response->channel[filter][tap] * input[frame - tap];
    }
    return sum;
}

static void it_equals_direct_convolution_at_every_length(void **state)
{
    (void)state;
    const size_t lengths[] = {1, 63, 64, 65, 128, 129, 961, 1985, 8129, 30000, 100000};
    const uint32_t rates[] = {8000, 48000, 192000};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        const uint32_t rate = rates[i % COUNT(rates)];
        struct ek_response response = noise(rate, 2, lengths[i]);
        struct signal input = signal_new(rate, 2, (1.5 * (double)lengths[i] + 2000) / rate);
        signal_noise(&input, 0, 99, -6, 1);
        struct signal output = signal_copy(&input);
        struct stage stage = start(&input, ek_convolver_new(&input.format, &response));
        assert_int_equal(ek_convolver_slot_tail_frames(stage.self), lengths[i]);
        stage.seed = 1;
        run_stage(&stage, &output, 0, 99);
        for (size_t frame = 0; frame < input.frames; frame += (lengths[i] / 150) | 1) {
            const size_t c = frame % 2;
            const double expected = direct(&response, c, input.channel[c], frame);
            assert_near(output.channel[c][frame], expected, 1e-6);
        }
        /* After a reset, in other blocks, nothing of the first run shows. */
        ek_convolver_slot_reset(stage.self);
        stage.seed = 0;
        run_stage(&stage, &input, 0, 99);
        assert_same_from(&input, &output, 0);
        ek_convolver_slot_free(stage.self);
        ek_response_clear(&response);
        signal_free(&input);
        signal_free(&output);
    }
}

static void no_block_has_three_times_the_mean_work(void **state)
{
    (void)state;
    const size_t blocks = 256;
    const struct {
        uint32_t channels, filters;
        size_t taps;
    } cases[] = {{1, 1, 3000},   {1, 1, 65536}, {2, 2, 65536},
                 {2, 4, 100000}, {8, 1, 20000}, {1, 1, 1920000}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct ek_response response = noise(192000, cases[i].filters, cases[i].taps);
        struct signal signal = signal_new(192000, cases[i].channels, 0.01);
        struct ek_convolver *convolver = ek_convolver_new(&signal.format, &response);
        double mean = 0;
        double most = 0;
        for (size_t b = 0; b < 2 * blocks; b++) {
            const uint64_t before = ek_convolver_work(convolver);
            struct ek_block block = signal_block(&signal, 0, EK_BLOCK_FRAMES);
            ek_convolver_process(convolver, &block);
            const double work = (double)(ek_convolver_work(convolver) - before);
            most = fmax(most, work);
            mean += b < blocks ? 0 : work / (double)blocks;
        }
        assert_between(most / mean, 1, 3);
        ek_convolver_free(convolver);
        ek_response_clear(&response);
        signal_free(&signal);
    }
}

static void swaps_do_not_click_nor_depend_on_blocks(void **state)
{
    (void)state;
    static const struct {
        double at_s;
        size_t delay;
        float gain, mix;
        bool enabled;
    } steps[] = {{0.1, 240, 1, 1, true},      {0.15, 5000, 2, 1, true}, {0.16, 77, -1, 1, true},
                 {0.17, 3000, 1, 0.5F, true}, {0.35, 0, 1, 1, false},   {0.36, 999, 1, 0.2F, true},
                 {0.5, 4000, 0.5F, 1, true}};
    struct signal signals[2];
    for (uint32_t run = 0; run < 2; run++) {
        struct signal *signal = &signals[run];
        *signal = signal_new(48000, 2, 0.8);
        signal_sine(signal, 0, 1, 100, -12);
        struct stage stage = start(signal, echo(signal, 0, 1));
        stage.seed = run;
        for (size_t i = 0; i < COUNT(steps); i++) {
            run_stage(&stage, signal, i > 0 ? steps[i - 1].at_s : 0, steps[i].at_s);
            swap(&stage, echo(signal, steps[i].delay, steps[i].gain));
            configure(&stage, steps[i].enabled, steps[i].mix);
        }
        run_stage(&stage, signal, 0.5, 9);
        struct ek_convolver *old = ek_convolver_slot_collect(stage.self);
        assert_non_null(old);
        assert_int_equal(ek_convolver_peak_frame(old), 999);
        assert_null(ek_convolver_slot_collect(stage.self));
        ek_convolver_free(old);
        ek_convolver_slot_free(stage.self);
    }
    assert_same_from(&signals[0], &signals[1], 0);
    assert_between(roughness_db(&signals[0], 1, 0.05), -200, -70);
    assert_near(signal_rms_db(&signals[0], 1, 0.7, 0.8), -18.02, 0.01);
    signal_free(&signals[0]);
    signal_free(&signals[1]);
}

static void off_is_exact_and_free_and_leaves_nothing_behind(void **state)
{
    (void)state;
    struct signal signal = signal_new(48000, 2, 1);
    signal_noise(&signal, 0, 0.3, -12, 1);
    struct signal input = signal_copy(&signal);
    struct ek_convolver *convolver = echo(&signal, 15000, 1);
    struct stage stage = start(&signal, convolver);
    run_stage(&stage, &signal, 0, 0.2);
    configure(&stage, false, 1);
    run_stage(&stage, &signal, 0.2, 0.24);
    const uint64_t work = ek_convolver_work(convolver);
    run_stage(&stage, &signal, 0.24, 0.31);
    assert_int_equal(ek_convolver_work(convolver), work);
    configure(&stage, true, 1);
    run_stage(&stage, &signal, 0.31, 9);
    assert_same_from(&signal, &input, 0.231);
    ek_convolver_slot_free(stage.self);
    signal_free(&signal);
    signal_free(&input);
}

static void the_tail_ends_in_exact_zeros(void **state)
{
    (void)state;
    struct signal signal = signal_new(48000, 1, 1);
    struct signal zeros = signal_copy(&signal);
    signal_noise(&signal, 0, 0.1, -6, 1);
    struct stage stage = start(&signal, echo(&signal, 12000, 1));
    run_stage(&stage, &signal, 0, 9);
    assert_near(signal_peak_db(&signal, 0, 0.25, 0.35), -6, 0.1);
    assert_same_from(&signal, &zeros, 0.6);
    ek_convolver_slot_free(stage.self);
    signal_free(&signal);
    signal_free(&zeros);
}

static double complex spectrum(const struct ek_response *response, double hz)
{
    const double complex turn = cexp(-2 * M_PI * I * hz / response->format.rate);
    double complex sum = 0;
    for (size_t i = response->frames; i-- > 0;) {
        sum = sum * turn + response->channel[0][i];
    }
    return sum;
}

/* The hard case is an impulse near the start, whose ringing has no room before it. */
static void resampling_keeps_gain_and_timing(void **state)
{
    (void)state;
    const uint32_t rates[][2] = {{44100, 48000}, {44100, 96000}, {48000, 44100}, {96000, 48000},
                                 {48000, 8000},  {8000, 192000}, {44101, 48000}};
    const size_t delays[] = {0, 1, 2, 5, 20, 400};
    for (size_t i = 0; i < COUNT(rates) * COUNT(delays); i++) {
        const uint32_t *rate = rates[i / COUNT(delays)];
        const size_t delay = delays[i % COUNT(delays)];
        struct ek_response response = response_silence(rate[0], 1, delay + 1);
        response.channel[0][delay] = 1;
        assert_int_equal(ek_response_resample(&response, rate[1]), 0);
        const double delay_s = (double)delay / rate[0];
        const double phase = carg(spectrum(&response, 1) * cexp(2 * M_PI * I * delay_s));
        const double added_frames = round(-phase / (2 * M_PI) * rate[1]);
        const bool may_wait = rate[1] < rate[0] && delay > 0 && delay_s * rate[1] < 8;
        assert_between(added_frames, 0, may_wait ? 8 : 0);

        const double exact_hz = fmin(20000, 0.45 * fmin(rate[0], rate[1]));
        for (int step = 0; step <= 100; step++) {
            const double hz = exact_hz * step / 100;
            const double complex ideal =
                cexp(-2 * M_PI * I * hz * (delay_s + added_frames / rate[1]));
            const double complex got = spectrum(&response, hz) / ideal;
            assert_near(20 * log10(cabs(got)), 0, 0.1);
            assert_near(carg(got), 0, 0.02);
            const double above_hz = exact_hz + (rate[1] / 2.0 - exact_hz) * step / 100;
            assert_between(cabs(spectrum(&response, above_hz)), 0, 2);
        }
        ek_response_clear(&response);
    }
}

static void channels_are_matched_by_position(void **state)
{
    (void)state;
    const struct ek_format file = ek_format_default(48000, 6);
    const struct ek_format alsa = {
        .rate = 48000,
        .channels = 6,
        .position = {EK_POSITION_FRONT_LEFT, EK_POSITION_FRONT_RIGHT, EK_POSITION_SIDE_LEFT,
                     EK_POSITION_SIDE_RIGHT, EK_POSITION_FRONT_CENTRE, EK_POSITION_LFE},
    };
    const size_t expected[] = {0, 1, 4, 5, 2, 3};
    for (size_t c = 0; c < COUNT(expected); c++) {
        assert_int_equal(ek_speaker_routes(&alsa, &file, c).route[0].filter, expected[c]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_equals_direct_convolution_at_every_length),
        cmocka_unit_test(no_block_has_three_times_the_mean_work),
        cmocka_unit_test(swaps_do_not_click_nor_depend_on_blocks),
        cmocka_unit_test(off_is_exact_and_free_and_leaves_nothing_behind),
        cmocka_unit_test(the_tail_ends_in_exact_zeros),
        cmocka_unit_test(resampling_keeps_gain_and_timing),
        cmocka_unit_test(channels_are_matched_by_position),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
