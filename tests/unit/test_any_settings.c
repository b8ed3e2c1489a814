/*
 * For any valid settings, format, block sizes and live changes, the output is finite, and under the
 * ceiling while the limiter is on. EVENKEEL_TRIALS=N runs more trials than usual, and
 * EVENKEEL_FIRST_TRIAL=N starts at another one, such as one that failed.
 */
#include <float.h>
#include <stdlib.h>

#include "config/presets.h"
#include "stream/samples.h"
#include "tests/unit/rig.h"

#define USUAL_TRIALS 100
#define CHANGES 8
#define MAX_BLOCK_FRAMES 8192

/* Longer than any glide of the limiter, or of a bypass, to its new setting. */
#define SECONDS_EACH 0.15

struct trial {
    uint32_t number;
    uint32_t seed;
    struct ek_format format;
    enum ek_sample_type type;
    struct ek_settings settings;
    struct ek_chain *chain;
    struct ek_pcm *pcm;
};

static double between(uint32_t *seed, double low, double high)
{
    return low + (high - low) * (random_uniform(seed) + 1) / 2;
}

static uint32_t below(uint32_t *seed, size_t count)
{
    return (uint32_t)fmin(between(seed, 0, (double)count), (double)count - 1);
}

static bool one_in(uint32_t *seed, size_t count)
{
    return below(seed, count) == 0;
}

/* Each end of the range gets a fifth of the draws. */
static float draw(uint32_t *seed, float low, float high)
{
    return (float)fmin(fmax(between(seed, low - (high - low) / 3, high + (high - low) / 3), low),
                       high);
}

static float draw_ratio(uint32_t *seed, float low, float high)
{
    return fminf(low * powf(high / low, draw(seed, 0, 1)), high);
}

static struct ek_format draw_format(uint32_t *seed)
{
    const uint32_t usual[] = {8000, 22050, 44100, 48000, 48000};
    const uint32_t rate = one_in(seed, 3) ? (uint32_t)draw_ratio(seed, EK_MIN_RATE, EK_MAX_RATE)
                                          : usual[below(seed, COUNT(usual))];
    const uint32_t channels = one_in(seed, 3) ? 2 : 1 + below(seed, EK_MAX_CHANNELS);
    struct ek_format format = ek_format_default(rate, channels);
    for (size_t c = one_in(seed, 2) ? 0 : channels; c < channels; c++) {
        format.position[c] = (enum ek_position)below(seed, EK_POSITION_COUNT);
    }
    return format;
}

static void draw_points(const struct ek_param *param, struct ek_points *points, uint32_t *seed)
{
    points->count = one_in(seed, 8) ? EK_MAX_POINTS : below(seed, 5);
    for (size_t i = 0; i < points->count; i++) {
        const double place = ((double)i + between(seed, 0, 0.9)) / (double)points->count;
        points->x[i] = param->min + (param->max - param->min) * (float)place;
        points->y[i] = draw(seed, param->pairs->min_db, param->pairs->max_db);
    }
}

static void shuffle(struct ek_settings *settings, uint32_t *seed)
{
    for (const struct ek_param *param = ek_params; param < ek_params + ek_param_count; param++) {
        size_t words = 0;
        while (param->words && param->words[words]) {
            words++;
        }
        if (!one_in(seed, 3)) {
            continue;
        }
        if (param->type == EK_PARAM_POINTS) {
            draw_points(param, (void *)((char *)settings + param->offset), seed);
        } else if (param->type == EK_PARAM_NUMBER && (words == 0 || !one_in(seed, 4))) {
            const float value = draw(seed, param->min, param->max);
            assert_true(ek_param_set(param, settings, param->whole ? roundf(value) : value));
        } else if (words > 0) {
            const float word = param->first_word_value + (float)below(seed, words);
            assert_true(ek_param_set(param, settings, word));
        }
    }
    /* Most of the time there is to be sound, and a ceiling to hold it to. */
    settings->chain.bypass = one_in(seed, 10);
    settings->chain.mute = one_in(seed, 10);
    settings->chain.limiter.enabled = !one_in(seed, 10);
}

static void change_filters(struct trial *trial)
{
    static struct ek_equalizer_design design = {.group_count = 1};
    uint32_t *seed = &trial->seed;
    struct ek_equalizer_group *group = &design.group[0];
    group->selection = one_in(seed, 2) ? EK_SELECT_ALL : below(seed, EK_SELECT_ALL);
    group->gain = draw_ratio(seed, 1e-3F, 1e3F);
    group->delay_ms = one_in(seed, 4) ? draw(seed, 0, EK_EQUALIZER_MAX_DELAY_MS) : 0;
    group->band_count = one_in(seed, 16) ? EK_EQUALIZER_MAX_BANDS : below(seed, 6);
    for (size_t i = 0; i < group->band_count; i++) {
        struct ek_band *band = &group->band[i];
        band->type = below(seed, one_in(seed, 4) ? EK_BAND_TYPE_COUNT : EK_BAND_LOW_PASS);
        band->frequency_hz = draw_ratio(seed, EK_BAND_MIN_HZ, 100000);
        band->gain_db = draw(seed, -EK_BAND_MAX_GAIN_DB, EK_BAND_MAX_GAIN_DB);
        band->q = draw_ratio(seed, EK_BAND_MIN_Q, EK_BAND_MAX_Q);
    }
    ek_equalizer_set_design(ek_chain_equalizer(trial->chain), &design);
}

static void change_response(struct trial *trial)
{
    uint32_t *seed = &trial->seed;
    const uint32_t channels = 1 + below(seed, 4);
    const size_t frames = (size_t)draw_ratio(seed, 1, 3000);
    struct ek_response response = response_noise(trial->format.rate, channels, frames,
                                                 draw_ratio(seed, 1e-4F, 1000), INFINITY);
    struct ek_convolver_slot *slot = ek_chain_convolver(trial->chain);
    for (struct ek_convolver *spent; (spent = ek_convolver_slot_collect(slot));) {
        ek_convolver_free(spent);
    }
    assert_true(ek_convolver_slot_offer(slot, ek_convolver_new(&trial->format, &response)));
    ek_response_clear(&response);
}

static void change_offsets(struct trial *trial)
{
    uint32_t *seed = &trial->seed;
    struct ek_chain_offsets offsets = ek_chain_no_offsets();
    offsets.source_volume = one_in(seed, 2) ? 1 : draw(seed, 0, 10);
    offsets.ratio_per_ambient_db = draw(seed, 0, 1);
    offsets.volume.gain[below(seed, trial->format.channels)] = draw(seed, 0, 100);
    offsets.volume.share_db = draw(seed, -50, 0);
    offsets.volume.ambient_db = draw(seed, 0, 30);
    offsets.volume.duck_db = one_in(seed, 4) ? draw(seed, -100, 0) : 0;
    offsets.volume.duck_ms = draw(seed, 30, 5000);
    ek_chain_offset(trial->chain, &offsets);
}

static void change(struct trial *trial)
{
    void (*const others[])(struct trial *) = {change_filters, change_response, change_offsets};
    shuffle(&trial->settings, &trial->seed);
    ek_chain_configure(trial->chain, &trial->settings.chain);
    for (size_t i = 0; i < COUNT(others); i++) {
        if (one_in(&trial->seed, 3)) {
            others[i](trial);
        }
    }
    if (one_in(&trial->seed, 8)) {
        ek_pcm_reset(trial->pcm);
        ek_chain_reset(trial->chain);
    }
}

/* Noise, or a square wave down to DC, of any level; now and then with a sample that is no sound. */
static void draw_samples(struct trial *trial, double *samples, size_t count, double size)
{
    const double bad[] = {NAN, INFINITY, -INFINITY, FLT_MAX, -DBL_MAX, FLT_TRUE_MIN, 17783};
    uint32_t *seed = &trial->seed;
    const size_t half_period = one_in(seed, 2) ? 0 : (size_t)draw_ratio(seed, 1, 1e5F);
    for (size_t i = 0; i < count; i++) {
        samples[i] =
            half_period ? (i / half_period % 2 ? -size : size) : size * random_uniform(seed);
    }
    if (trial->type >= EK_SAMPLE_FLOAT && one_in(seed, 20)) {
        samples[below(seed, count)] = bad[below(seed, COUNT(bad))];
    }
}

static void play(struct trial *trial, double ceiling_db)
{
    static double samples[MAX_BLOCK_FRAMES * EK_MAX_CHANNELS];
    static double buffer[MAX_BLOCK_FRAMES * EK_MAX_CHANNELS];
    const struct ek_pcm_area whole = {buffer, ek_sample_bytes(trial->type)};
    struct ek_pcm_area areas[EK_MAX_CHANNELS];
    ek_pcm_interleaved(trial->pcm, buffer, areas);

    /* Dither and rounding come after the limiter. */
    const double steps = ek_sample_steps(trial->type);
    const double most = pow(10, (ceiling_db + 0.001) / 20) + (steps > 0 ? 1.5 / steps : 0);
    const double size = pow(10, between(&trial->seed, -100, 60) / 20) * !one_in(&trial->seed, 10);
    const float largest = draw_ratio(&trial->seed, 1, MAX_BLOCK_FRAMES);
    for (size_t left = (size_t)(SECONDS_EACH * trial->format.rate); left > 0;) {
        const size_t drawn = 1 + below(&trial->seed, (size_t)largest);
        const size_t frames = drawn < left ? drawn : left;
        const size_t count = frames * trial->format.channels;
        draw_samples(trial, samples, count, size);
        ek_samples_write(trial->type, whole, samples, count);
        ek_pcm_process(trial->pcm, areas, areas, frames);
        ek_samples_read(trial->type, whole, samples, count);
        for (size_t i = 0; i < count; i++) {
            if (!isfinite(samples[i]) || fabs(samples[i]) > most) {
                fail_msg("trial %u: %g under a ceiling of %g", trial->number, samples[i], most);
            }
        }
        left -= frames;
    }
}

static double ceiling_db_of(const struct ek_settings *settings)
{
    const struct ek_chain_params *params = &settings->chain;
    return params->limiter.enabled && !params->bypass ? params->limiter.ceiling_db : INFINITY;
}

static void run_trial(uint32_t number)
{
    struct trial trial = {.number = number, .seed = number * 2654435761U};
    trial.format = draw_format(&trial.seed);
    trial.format.base_kernels = number % 3 == 0;
    trial.type =
        one_in(&trial.seed, 2) ? EK_SAMPLE_FLOAT : below(&trial.seed, EK_SAMPLE_DOUBLE + 1);
    trial.settings = rig_settings("preset = %s", ek_presets[number % ek_preset_count].name);
    shuffle(&trial.settings, &trial.seed);
    trial.chain = ek_chain_new(&trial.format, &trial.settings.chain);
    assert_non_null(trial.chain);
    trial.pcm = ek_pcm_new(trial.type, &trial.format, ek_chain_processor(trial.chain));
    assert_non_null(trial.pcm);
    play(&trial, ceiling_db_of(&trial.settings));
    for (int i = 1; i < CHANGES; i++) {
        const double before_db = ceiling_db_of(&trial.settings);
        change(&trial);
        play(&trial, fmax(before_db, ceiling_db_of(&trial.settings)));
    }
    ek_pcm_free(trial.pcm);
    ek_chain_free(trial.chain);
}

static uint32_t from_environment(const char *name, uint32_t usual)
{
    const char *text = getenv(name);
    return text ? (uint32_t)strtoul(text, NULL, 10) : usual;
}

static void output_is_finite_and_under_the_ceiling(void **state)
{
    (void)state;
    const uint32_t first = from_environment("EVENKEEL_FIRST_TRIAL", 0);
    const uint32_t count = from_environment("EVENKEEL_TRIALS", USUAL_TRIALS);
    assert_true(count > 0);
    for (uint32_t i = 0; i < count; i++) {
        run_trial(first + i);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(output_is_finite_and_under_the_ceiling)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
