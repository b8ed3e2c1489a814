/* The offline maths, against formulas; and on odd shapes, for the sanitizers to watch. */
#include <errno.h>

#include "dsp/analysis/diffusion.h"
#include "dsp/analysis/reverb_fit.h"
#include "dsp/analysis/room_eq.h"
#include "dsp/analysis/spectrum.h"
#include "dsp/analysis/sweep.h"
#include "tests/unit/signals.h"

#define RATE 8000

static void a_spectrum_turns_back_into_its_samples(void **state)
{
    (void)state;
    struct ek_response noise = response_noise(RATE, 1, 900, 1, 10);
    struct ek_spectrum spectrum;
    float back[900];
    assert_true(ek_spectrum_init(&spectrum, COUNT(back)));
    assert_int_equal(spectrum.frames, COUNT(back));
    ek_spectrum_take(&spectrum, noise.channel[0], noise.frames);
    ek_spectrum_invert(&spectrum, back);
    for (size_t i = 0; i < COUNT(back); i++) {
        assert_near(back[i], noise.channel[0][i], 1e-5);
    }
    ek_spectrum_free(&spectrum);
    ek_response_clear(&noise);
}

static void the_lowest_octave_is_a_butterworth_band_at_the_highest_rate(void **state)
{
    (void)state;
    struct ek_response click = response_silence(EK_MAX_RATE, 1, EK_MAX_RATE / 2);
    struct ek_response band;
    struct ek_spectrum spectrum;
    click.channel[0][0] = 1;
    assert_true(ek_octave_filter(&click, 0, &band));
    assert_true(ek_spectrum_init(&spectrum, band.frames));
    ek_spectrum_take(&spectrum, band.channel[0], band.frames);
    for (size_t bin = 8; bin < 128; bin++) {
        const double ratio = (double)bin * EK_MAX_RATE / (double)spectrum.frames / 62.5;
        const double expected_db = -10 * log10(1 + pow((ratio - 1 / ratio) * M_SQRT2, 6));
        assert_near(10 * log10(ek_spectrum_power(&spectrum, bin)), expected_db, 0.05);
    }
    ek_spectrum_free(&spectrum);
    ek_response_clear(&band);
    ek_response_clear(&click);
}

static void an_exact_exponential_has_exact_figures(void **state)
{
    (void)state;
    struct ek_response wave = response_silence(RATE, 1, RATE);
    for (size_t i = 0; i < wave.frames; i++) {
        wave.channel[0][i] = (float)pow(1000, -(double)i / RATE / 0.9);
    }
    struct ek_acoustics bands[EK_BANDS];
    assert_true(ek_acoustics_measure(&wave, bands));
    const struct ek_acoustics *all = &bands[EK_BROADBAND];
    assert_near(all->t20_s, 0.9, 0.001);
    assert_near(all->t30_s, 0.9, 0.001);
    assert_near(all->edt_s, 0.9, 0.001);
    assert_near(all->c50_db, 10 * log10(pow(1e6, 0.05 / 0.9) - 1), 0.01);
    assert_near(all->c80_db, 10 * log10(pow(1e6, 0.08 / 0.9) - 1), 0.01);
    ek_response_clear(&wave);
}

static void a_delayed_sweep_gives_a_flat_response(void **state)
{
    (void)state;
    struct ek_response sweep;
    struct ek_response response;
    struct ek_sweep_findings findings;
    struct ek_magnitude magnitude;
    assert_true(ek_sweep_make(&sweep, RATE, 2, -20));
    struct ek_response recording = response_silence(RATE, 1, sweep.frames + RATE);
    for (size_t i = 0; i < sweep.frames; i++) {
        recording.channel[0][i + RATE / 4] = -0.5F * sweep.channel[0][i];
    }
    assert_true(ek_sweep_deconvolve(&sweep, &recording, 10, &response, &findings));
    assert_near(findings.start_s, 0.25, 0.001);
    assert_near(findings.after_s, 0.75, 0.001);
    assert_true(ek_magnitude_measure(&response, &magnitude));
    const struct ek_grid_span span = ek_grid_span(20, 3000);
    assert_near(ek_magnitude_quantile(&magnitude, span, 0), -6.02, 0.5);
    assert_near(ek_magnitude_quantile(&magnitude, span, 1), -6.02, 0.5);
    ek_response_clear(&sweep);
    ek_response_clear(&recording);
    ek_response_clear(&response);
}

static void two_peaks_are_found_again_and_a_ceiling_holds(void **state)
{
    (void)state;
    const struct ek_band bands[] = {{EK_BAND_PEAK, 48, -9, 5, 0}, {EK_BAND_PEAK, 130, 4, 2, 0}};
    struct ek_peaks_goal goal = {.span = ek_grid_span(20, 300), .most_filters = 2};
    struct ek_peaks peaks;
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        goal.wanted.db[p] = ek_band_response_db(&bands[0], 48000, ek_grid_hz(p)) +
                            ek_band_response_db(&bands[1], 48000, ek_grid_hz(p));
        goal.ceiling.db[p] = 6;
        goal.weight[p] = 1;
    }
    assert_true(ek_peaks_fit(&goal, &peaks));
    assert_int_equal(peaks.count, COUNT(bands));
    for (size_t i = 0; i < COUNT(bands); i++) {
        assert_near(peaks.band[i].frequency_hz, bands[i].frequency_hz, 0.2);
        assert_near(peaks.band[i].gain_db, bands[i].gain_db, 0.11);
        assert_near(peaks.band[i].q, bands[i].q, 0.05);
    }
    const size_t barred = ek_grid_span(140, 140).first;
    goal.ceiling.db[barred] = 1;
    assert_true(ek_peaks_fit(&goal, &peaks));
    assert_between(peaks.gain.db[barred], -1, 1.25);
}

static void very_short_responses_have_no_decay_but_do_no_harm(void **state)
{
    (void)state;
    const size_t lengths[] = {1, 2, 41, 160, 641};
    const struct ek_room_eq_request request = {
        .span = ek_grid_span(10, 20), .max_boost_db = 6, .max_drop_db = 10, .most_filters = 1};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        struct ek_response wave = response_noise(RATE, 2, lengths[i], 1, 1);
        struct ek_response recorded;
        struct ek_sweep_findings findings;
        struct ek_reverb_fit fit;
        struct ek_iacc iacc;
        struct ek_room_eq_survey survey = {0};
        struct ek_room_eq eq;
        assert_int_equal(ek_reverb_fit(&wave, &fit), -ERANGE);
        assert_true(ek_iacc_measure(&wave, 0, &iacc) && isnan(iacc.late));
        assert_true(isnan(ek_echo_density(&wave, wave.frames)));
        assert_true(ek_room_eq_survey(&survey, &wave, request.span));
        assert_true(ek_room_eq_design(&survey, &request, &eq));
        assert_between(eq.boost_db, 0, 6);
        struct ek_response sweep;
        assert_true(ek_sweep_make(&sweep, RATE, 1, -20));
        assert_true(ek_sweep_deconvolve(&sweep, &wave, 1, &recorded, &findings));
        assert_true(findings.after_s < 0 || findings.start_s < -0.5);
        ek_response_clear(&sweep);
        ek_response_clear(&recorded);
        ek_response_clear(&wave);
    }
}

static void a_fit_finds_the_decay(void **state)
{
    (void)state;
    struct ek_response wave = response_noise(RATE, 2, RATE, 1, 0.8);
    struct ek_reverb_fit fit;
    assert_int_equal(ek_reverb_fit(&wave, &fit), 0);
    assert_near(fit.params.decay_s, 0.8, 0.06);
    assert_true(isnan(fit.wanted_s[EK_OCTAVE_8000]));
    ek_response_clear(&wave);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_spectrum_turns_back_into_its_samples),
        cmocka_unit_test(the_lowest_octave_is_a_butterworth_band_at_the_highest_rate),
        cmocka_unit_test(an_exact_exponential_has_exact_figures),
        cmocka_unit_test(a_delayed_sweep_gives_a_flat_response),
        cmocka_unit_test(two_peaks_are_found_again_and_a_ceiling_holds),
        cmocka_unit_test(very_short_responses_have_no_decay_but_do_no_harm),
        cmocka_unit_test(a_fit_finds_the_decay),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
