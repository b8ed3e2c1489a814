/* The public interface, through the shared library alone. */
#include <errno.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "library/evenkeel.h"

#define RATE 48000
#define FRAMES 24000

static float left[FRAMES];
static float right[FRAMES];
static char error[256];

static int make_settings(void **state)
{
    *state = evenkeel_settings_new();
    return *state ? 0 : -1;
}

static int free_settings(void **state)
{
    evenkeel_settings_free(*state);
    return 0;
}

static void set(struct evenkeel_settings *settings, const char *assignment)
{
    assert_int_equal(evenkeel_settings_set(settings, assignment, NULL, 0), 0);
}

static struct evenkeel *make(const struct evenkeel_settings *settings, const int *positions)
{
    struct evenkeel *processor = NULL;
    assert_int_equal(evenkeel_new(&processor, RATE, 2, positions, settings, NULL, 0), 0);
    return processor;
}

static float tone(size_t frame, float amplitude)
{
    return amplitude * sinf(2 * (float)M_PI * (float)(frame % 48) / 48);
}

/* Returns the peak of the last cycle on the left. */
static float play(struct evenkeel *processor, float left_amplitude, float right_amplitude)
{
    for (size_t i = 0; i < FRAMES; i++) {
        left[i] = tone(i, left_amplitude);
        right[i] = tone(i, right_amplitude);
    }
    evenkeel_process(processor, (const float *[]){left, right}, (float *[]){left, right}, FRAMES);
    float peak = 0;
    for (size_t i = FRAMES - 48; i < FRAMES; i++) {
        peak = fmaxf(peak, fabsf(left[i]));
    }
    return peak;
}

static void keys_beat_the_preset_and_a_bad_one_changes_nothing(void **state)
{
    char value[32];
    set(*state, "leveller.target = -23");
    set(*state, "preset=night");
    assert_int_equal(evenkeel_settings_set(*state, "leveller.target=9", error, sizeof error),
                     -EINVAL);
    assert_non_null(strstr(error, "leveller.target"));
    assert_int_equal(evenkeel_settings_set(*state, "nonsense", error, 4), -EINVAL);
    assert_int_equal(strlen(error), 3);

    assert_int_equal(evenkeel_settings_get(*state, "leveller.target", value, sizeof value), 8);
    assert_string_equal(value, "-23 LUFS");
    assert_int_equal(evenkeel_settings_get(*state, "preset", NULL, 0), strlen("night"));
    assert_int_equal(evenkeel_settings_get(*state, "nonsense", value, sizeof value), -EINVAL);
}

static void assert_refused(const struct evenkeel_settings *settings, unsigned rate,
                           unsigned channels, const int *positions, const char *cause)
{
    struct evenkeel *processor = (struct evenkeel *)error;
    assert_int_equal(
        evenkeel_new(&processor, rate, channels, positions, settings, error, sizeof error),
        -EINVAL);
    assert_null(processor);
    assert_non_null(strstr(error, cause));
}

static void bad_formats_and_files_are_refused_by_name(void **state)
{
    assert_refused(*state, 7999, 2, NULL, "8000");
    assert_refused(*state, 192001, 2, NULL, "192000");
    assert_refused(*state, RATE, 0, NULL, "1 to 8");
    assert_refused(*state, RATE, 9, NULL, "1 to 8");
    assert_refused(*state, RATE, 2, (int[]){EVENKEEL_POSITION_LFE, 11}, "positions[1]");
    set(*state, "convolver.enabled=on");
    set(*state, "convolver.file=/no/such/response.wav");
    assert_refused(*state, RATE, 2, NULL, "/no/such/response.wav");
}

static void flat_only_delays_by_the_latency(void **state)
{
    set(*state, "preset=flat");
    struct evenkeel *processor = make(*state, NULL);
    const size_t latency = evenkeel_latency(processor);
    assert_in_range(latency, 1, RATE / 200);
    play(processor, 0.5F, 0.25F);
    for (size_t i = 0; i < FRAMES; i++) {
        assert_true(left[i] == (i < latency ? 0 : tone(i - latency, 0.5F)));
        assert_true(right[i] == left[i] / 2);
    }
    evenkeel_free(processor);
}

static void new_settings_apply_and_those_that_cannot_are_reported(void **state)
{
    set(*state, "preset=flat");
    struct evenkeel *processor = make(*state, NULL);
    const size_t latency = evenkeel_latency(processor);
    set(*state, "output.volume=-20");
    set(*state, "equalizer.file=/no/such/filters.txt");
    assert_int_equal(evenkeel_configure(processor, *state), 0);
    assert_float_equal(play(processor, 0.5F, 0.5F), 0.05F, 1e-4F);

    set(*state, "equalizer.enabled=on");
    assert_int_equal(evenkeel_configure(processor, *state), 1);
    set(*state, "equalizer.enabled=off");
    set(*state, "dynamics.lookahead=10");
    assert_int_equal(evenkeel_configure(processor, *state), 1);
    assert_int_equal(evenkeel_latency(processor), latency);
    evenkeel_free(processor);
}

/* BS.1770 leaves the LFE out. */
static void a_loud_lfe_does_not_count_as_loudness(void **state)
{
    set(*state, "preset=flat");
    set(*state, "leveller.enabled=on");
    struct evenkeel *stereo = make(*state, NULL);
    struct evenkeel *with_lfe =
        make(*state, (int[]){EVENKEEL_POSITION_FRONT_LEFT, EVENKEEL_POSITION_LFE});
    assert_true(play(stereo, 0.1F, 0.9F) < 0.05F);
    assert_true(play(with_lfe, 0.1F, 0.9F) > 0.09F);
    evenkeel_free(stereo);
    evenkeel_free(with_lfe);
}

static void reset_ends_the_tail(void **state)
{
    struct evenkeel *processor = make(*state, NULL);
    play(processor, 0.1F, 0.1F);
    assert_true(evenkeel_tail(processor) > 0);
    evenkeel_reset(processor);
    play(processor, 0, 0);
    for (size_t i = 0; i < FRAMES; i++) {
        assert_true(left[i] == 0);
    }
    evenkeel_free(processor);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make_settings, free_settings)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(keys_beat_the_preset_and_a_bad_one_changes_nothing),
        TEST(bad_formats_and_files_are_refused_by_name),
        TEST(flat_only_delays_by_the_latency),
        TEST(new_settings_apply_and_those_that_cannot_are_reported),
        TEST(a_loud_lfe_does_not_count_as_loudness),
        TEST(reset_ends_the_tail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
