/*
 * Each grain's true peak asks for a cut. The deepest cut is held, released slowly, and averaged
 * over the look-ahead. The hold outlasts that average, so by the time a peak is played every term
 * of the average is at least as deep as the peak asked for.
 */
#include "dsp/dynamics/limiter.h"

#include <stdlib.h>

#include "dsp/dynamics/true_peak.h"
#include "dsp/filters/delay.h"
#include "dsp/filters/sliding_max.h"
#include "dsp/kernels/grain.h"
#include "dsp/ramp.h"

/* Half a period of 20 Hz: the gain stands still between the crests of any audible tone. */
#define HOLD_MS 25.0F
#define MAX_ATTACK_GRAINS 16

/* A release this near its goal lands on it. */
#define ARRIVED_DB 1e-4F

struct ek_limiter {
    struct ek_format format;
    size_t grain;
    size_t attack_grains;
    float attack_weights[MAX_ATTACK_GRAINS];
    struct ek_delay *delay;
    struct ek_true_peak meter;

    struct ek_ramp ceiling;
    struct ek_ramp presence; /* above 1 it limits in full; see ek_limiter_configure */
    float release;

    struct ek_sliding_max overshoots;
    float cut_db;
    float recent_gains[MAX_ATTACK_GRAINS]; /* newest first */
    size_t unsettled_grains;               /* until recent_gains are all 1 again */
    float gain;
};

struct ek_limiter *ek_limiter_new(const struct ek_format *format, size_t max_latency)
{
    struct ek_limiter *limiter = calloc(1, sizeof *limiter);
    if (!limiter) {
        return NULL;
    }
    limiter->format = *format;
    limiter->grain = ek_format_grain(format);
    ek_true_peak_init(&limiter->meter, format, max_latency * 3 / 5);

    const size_t grains = (max_latency - limiter->meter.latency) / limiter->grain;
    limiter->attack_grains = grains < MAX_ATTACK_GRAINS ? grains : MAX_ATTACK_GRAINS;
    /* A raised cosine: a gain without corners adds next to no peaks of its own between samples. */
    const double periods = (double)limiter->attack_grains + 1;
    for (size_t i = 0; i < limiter->attack_grains; i++) {
        limiter->attack_weights[i] =
            (float)((1 - cos(2 * M_PI * ((double)i + 1) / periods)) / periods);
    }
    limiter->delay = ek_delay_new(format->channels, ek_limiter_latency(limiter));
    if (!limiter->delay) {
        ek_limiter_free(limiter);
        return NULL;
    }
    ek_limiter_reset(limiter);
    return limiter;
}

void ek_limiter_free(struct ek_limiter *limiter)
{
    if (limiter) {
        ek_delay_free(limiter->delay);
        free(limiter);
    }
}

size_t ek_limiter_latency(const struct ek_limiter *limiter)
{
    return limiter->meter.latency + limiter->attack_grains * limiter->grain;
}

static bool is_off(const struct ek_limiter *limiter)
{
    return ek_ramp_rests_at(&limiter->presence, 0) && limiter->unsettled_grains == 0;
}

static void restart(struct ek_limiter *limiter)
{
    const size_t hold = ek_format_grains(&limiter->format, HOLD_MS);
    ek_true_peak_reset(&limiter->meter);
    ek_sliding_max_reset(&limiter->overshoots, limiter->attack_grains + hold);
    ek_ramp_finish(&limiter->ceiling);
    for (size_t i = 0; i < MAX_ATTACK_GRAINS; i++) {
        limiter->recent_gains[i] = 1;
    }
    limiter->unsettled_grains = 0;
    limiter->cut_db = 0;
    limiter->gain = 1;
}

void ek_limiter_configure(struct ek_limiter *limiter, const struct ek_limiter_params *params)
{
    const size_t fade = ek_format_grains(&limiter->format, EK_FADE_MS);
    const float grains_per_second = (float)limiter->format.rate / (float)limiter->grain;
    limiter->release = ek_smoothing(params->release_ms, grains_per_second);
    ek_ramp_aim(&limiter->ceiling, ek_db_to_gain(params->ceiling_db), fade);
    if (is_off(limiter)) {
        restart(limiter);
    }
    /* First in, last out: it still limits while the stages before it fade their gain away. */
    ek_ramp_aim(&limiter->presence, params->enabled ? 3 : 0, params->enabled ? 0 : 3 * fade);
}

void ek_limiter_reset(struct ek_limiter *limiter)
{
    ek_delay_reset(limiter->delay);
    ek_ramp_finish(&limiter->presence);
    restart(limiter);
}

static float step_cut_db(struct ek_limiter *limiter, float peak)
{
    const float overshoot = ek_max(peak / ek_ramp_step(&limiter->ceiling), 1);
    const float held = ek_sliding_max_push(&limiter->overshoots, overshoot);
    const float needed_db = held > 1 ? ek_gain_to_db(held) : 0;
    const float spare_db = limiter->cut_db - needed_db;
    limiter->cut_db = needed_db + (spare_db > ARRIVED_DB ? spare_db * (1 - limiter->release) : 0);
    return limiter->cut_db * ek_min(ek_ramp_step(&limiter->presence), 1);
}

static float step_gain(struct ek_limiter *limiter, float peak)
{
    const float cut_db = step_cut_db(limiter, peak);
    if (cut_db > 0) {
        limiter->unsettled_grains = limiter->attack_grains;
    } else if (limiter->unsettled_grains > 0) {
        limiter->unsettled_grains--;
    } else {
        return 1;
    }
    float *recent = limiter->recent_gains;
    memmove(recent + 1, recent, (MAX_ATTACK_GRAINS - 1) * sizeof *recent);
    recent[0] = ek_db_to_gain(-cut_db);
    float gain = 0;
    for (size_t i = 0; i < limiter->attack_grains; i++) {
        gain += limiter->attack_weights[i] * recent[i];
    }
    return limiter->unsettled_grains > 0 ? gain : 1;
}

void ek_limiter_process(struct ek_limiter *limiter, struct ek_block *block)
{
    if (is_off(limiter)) {
        ek_delay_process(limiter->delay, block);
        return;
    }
    const size_t grains = block->frames / limiter->grain;
    const float lowest_ceiling = ek_min(limiter->ceiling.value, limiter->ceiling.goal);
    float peaks[EK_BLOCK_GRAINS];
    float gains[EK_BLOCK_GRAINS];
    ek_true_peak_measure(&limiter->meter, block, lowest_ceiling, peaks);
    for (size_t g = 0; g < grains; g++) {
        gains[g] = step_gain(limiter, peaks[g]);
    }
    ek_delay_process(limiter->delay, block);
    ek_grains_scale(block, limiter->format.channels, limiter->grain, &limiter->gain, gains, grains);
}

float ek_limiter_cut_db(const struct ek_limiter *limiter)
{
    return limiter->gain < 1 ? -ek_gain_to_db(limiter->gain) : 0;
}
