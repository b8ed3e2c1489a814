/* Whatever the settings, and however they change in mid-play, the stages work together safely. */
#include "config/presets.h"
#include "tests/unit/rig.h"

#define TRIALS 120
#define CHANGES 8
#define SECONDS_EACH 0.15

static double between(uint32_t *seed, double low, double high)
{
    return low + (high - low) * (random_uniform(seed) + 1) / 2;
}

/* Each end of the range gets a fifth of the draws. */
static float draw(uint32_t *seed, float low, float high)
{
    return (float)fmin(fmax(between(seed, low - (high - low) / 3, high + (high - low) / 3), low),
                       high);
}

static void draw_points(const struct ek_param *param, struct ek_points *points, uint32_t *seed)
{
    points->count = (size_t)between(seed, 0, 5);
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
        if (between(seed, 0, 1) > 0.3) {
            continue;
        }
        if (param->type == EK_PARAM_NUMBER) {
            ek_param_set(param, settings, draw(seed, param->min, param->max));
        } else if (param->type == EK_PARAM_POINTS) {
            draw_points(param, (void *)((char *)settings + param->offset), seed);
        } else if (words > 0) {
            ek_param_set(param, settings, (float)floor(between(seed, 0, (double)words)));
        }
    }
    settings->chain.bypass = false;
    settings->chain.limiter.enabled = true;
    settings->chain.limiter.ceiling_db = -1;
}

static void output_is_finite_and_under_the_ceiling(void **state)
{
    (void)state;
    const uint32_t rates[] = {8000, 22050, 44100, 48000, 192000};
    for (uint32_t trial = 0; trial < TRIALS; trial++) {
        uint32_t seed = trial * 7919;
        const double seconds = CHANGES * SECONDS_EACH;
        struct signal signal = signal_new(rates[trial % COUNT(rates)], 1 + trial % 8, seconds);
        struct ek_settings settings =
            rig_settings("preset = %s", ek_presets[trial % ek_preset_count].name);
        shuffle(&settings, &seed);
        struct ek_chain *chain = rig_chain(&signal, &settings);
        for (int change = 0; change < CHANGES; change++) {
            const double at_s = change * SECONDS_EACH;
            signal_noise(&signal, at_s, at_s + 0.1, between(&seed, -100, 60), seed);
            rig_play(chain, &signal, at_s, at_s + SECONDS_EACH);
            shuffle(&settings, &seed);
            ek_chain_configure(chain, &settings.chain);
        }
        for (size_t c = 0; c < signal.format.channels; c++) {
            const double peak_db = signal_peak_db(&signal, c, 0, seconds);
            if (!(peak_db < -0.999)) {
                fail_msg("trial %u, channel %zu: peak %g dB", trial, c, peak_db);
            }
        }
        ek_chain_free(chain);
        signal_free(&signal);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(output_is_finite_and_under_the_ceiling)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
