/*
 * Each grain's true peak asks for a cut. The deepest cut is held, released slowly, and averaged
 * over the look-ahead. The hold outlasts that average, so by the time a peak is played every term
 * of the average is at least as deep as the peak asked for.
 */
#include "dsp/dynamics/limiter.h"

#include <stdlib.h>

#include "dsp/dynamics/true_peak.h"
#include "dsp/filters/history.h"
#include "dsp/filters/planes.h"
#include "dsp/filters/sliding_max.h"

/* Half a period of 20 Hz: the gain stands still between the crests of any audible tone. */
#define HOLD_MS 25.0F
#define MAX_ATTACK_GRAINS 16

/* A release this near its goal lands on it. */
#define ARRIVED_DB 1e-4F

struct ek_limiter {
    struct ek_format format;
    struct ek_planes planes;
    size_t attack_grains;
    float attack_weights[MAX_ATTACK_GRAINS];
    struct ek_history *history;
    struct ek_true_peak meter;

    struct ek_ramp ceiling;
    struct ek_ramp presence; /* above 1 it limits in full; see ek_limiter_configure */
    float release;

    float cut_db;
    size_t unsettled_grains; /* until the recent gains are all 1 again */
    float gain;
    /* The gains before their average: the recent ones, oldest first, then room for a block's. */
    float raw_gains[MAX_ATTACK_GRAINS + EK_BLOCK_GRAINS];
    struct ek_sliding_max overshoots;
};

struct ek_limiter *ek_limiter_new(const struct ek_format *format, size_t max_latency)
{
    struct ek_limiter *limiter = calloc(1, sizeof *limiter);
    if (!limiter) {
        return NULL;
    }
    limiter->format = *format;
    limiter->planes = ek_planes_of(format);
    ek_true_peak_init(&limiter->meter, format, max_latency * 3 / 5);

    const size_t grains = (max_latency - limiter->meter.latency) / limiter->planes.grain;
    limiter->attack_grains = grains < MAX_ATTACK_GRAINS ? grains : MAX_ATTACK_GRAINS;
    /* A raised cosine: a gain without corners adds next to no peaks of its own between samples. */
    const double periods = (double)limiter->attack_grains + 1;
    for (size_t i = 0; i < limiter->attack_grains; i++) {
        limiter->attack_weights[i] =
            (float)((1 - cos(2 * M_PI * ((double)i + 1) / periods)) / periods);
    }
    const size_t latency = ek_limiter_latency(limiter);
    limiter->history = ek_history_new(
        format->channels, latency > EK_TRUE_PEAK_HISTORY ? latency : EK_TRUE_PEAK_HISTORY);
    if (!limiter->history) {
        ek_limiter_free(limiter);
        return NULL;
    }
    ek_limiter_reset(limiter);
    return limiter;
}

void ek_limiter_free(struct ek_limiter *limiter)
{
    if (limiter) {
        ek_history_free(limiter->history);
        free(limiter);
    }
}

size_t ek_limiter_latency(const struct ek_limiter *limiter)
{
    return limiter->meter.latency + limiter->attack_grains * limiter->planes.grain;
}

static bool is_off(const struct ek_limiter *limiter)
{
    return ek_ramp_rests_at(&limiter->presence, 0) && limiter->unsettled_grains == 0;
}

static void restart(struct ek_limiter *limiter)
{
    const size_t held = ek_format_grains(&limiter->format, HOLD_MS);
    ek_sliding_max_reset(&limiter->overshoots, limiter->attack_grains + held);
    ek_ramp_finish(&limiter->ceiling);
    for (size_t i = 0; i < MAX_ATTACK_GRAINS; i++) {
        limiter->raw_gains[i] = 1;
    }
    limiter->unsettled_grains = 0;
    limiter->cut_db = 0;
    limiter->gain = 1;
}

void ek_limiter_configure(struct ek_limiter *limiter, const struct ek_limiter_params *params)
{
    const size_t fade = ek_format_grains(&limiter->format, EK_FADE_MS);
    const float grains_per_second = (float)limiter->format.rate / (float)limiter->planes.grain;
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
    ek_history_reset(limiter->history);
    ek_ramp_finish(&limiter->presence);
    restart(limiter);
}

/* From each grain's peak to the cut that is held for it, in place. */
static void hold(struct ek_limiter *limiter, float *values, size_t grains)
{
    float ceilings[EK_COURSE_POINTS];
    ek_course_of(ceilings, &limiter->ceiling, grains);
    for (size_t g = 0; g < grains; g++) {
        const float overshoot = ek_max(values[g] / ceilings[1 + g], 1);
        values[g] = overshoot * overshoot;
    }
    ek_sliding_max_run(&limiter->overshoots, values, grains);
    ek_grains_to_db(&limiter->planes, values, grains);
}

static void release(struct ek_limiter *limiter, const float *needed_db, float *gains, size_t grains)
{
    const float kept = 1 - limiter->release;
    float presences[EK_COURSE_POINTS];
    ek_course_of(presences, &limiter->presence, grains);
    float cut_db = limiter->cut_db;
    size_t unsettled = limiter->unsettled_grains;
    for (size_t g = 0; g < grains; g++) {
        const float spare_db = cut_db - needed_db[g];
        cut_db = needed_db[g] + (spare_db > ARRIVED_DB ? spare_db * kept : 0);
        gains[g] = -cut_db * ek_min(presences[1 + g], 1);
        unsettled = gains[g] < 0 ? limiter->attack_grains : unsettled - (unsettled > 0);
    }
    limiter->cut_db = cut_db;
    limiter->unsettled_grains = unsettled;
    ek_grains_to_gain(&limiter->planes, gains, grains);
}

/* Writes whole vectors. The weights add up to 1 only nearly, but no cut has to give exactly 1. */
static void average(const struct ek_limiter *limiter, const float *raw, float *gains, size_t grains)
{
    for (size_t g = 0; g < grains; g += EK_LANES) {
        ek_vector sum = {0};
        ek_vector lowest = ek_vector_of(1);
        for (size_t i = 0; i < limiter->attack_grains; i++) {
            const ek_vector earlier = ek_vector_load(raw + g - i);
            sum += limiter->attack_weights[i] * earlier;
            lowest = ek_vector_min(lowest, earlier);
        }
        ek_vector_store(gains + g, ek_vector_select(lowest < 1, sum, lowest));
    }
}

static bool is_at_rest(const struct ek_limiter *limiter)
{
    return limiter->cut_db == 0 && limiter->unsettled_grains == 0 &&
           limiter->ceiling.steps_left == 0 && limiter->presence.steps_left == 0;
}

/* The course of the gain for a block that has just entered the history. False if it stays at 1. */
static bool find_gains(struct ek_limiter *limiter, const struct ek_block *delayed, float *gains)
{
    const size_t grains = ek_grains_in(delayed->frames, limiter->planes.grain);
    const float lowest_ceiling = ek_min(limiter->ceiling.value, limiter->ceiling.goal);
    const struct ek_block newest =
        ek_planes_part(&limiter->planes, delayed, ek_limiter_latency(limiter), delayed->frames);
    float peaks[EK_BLOCK_GRAINS];
    if (!ek_true_peak_measure(&limiter->meter, &newest, lowest_ceiling, peaks)) {
        if (is_at_rest(limiter)) {
            return false;
        }
        memset(peaks, 0, grains * sizeof *peaks);
    }
    float *raw = limiter->raw_gains + MAX_ATTACK_GRAINS;
    hold(limiter, peaks, grains);
    release(limiter, peaks, raw, grains);
    gains[0] = limiter->gain;
    average(limiter, raw, gains + 1, grains);
    limiter->gain = gains[grains];
    memmove(limiter->raw_gains, limiter->raw_gains + grains, MAX_ATTACK_GRAINS * sizeof *raw);
    return true;
}

void ek_limiter_process(struct ek_limiter *limiter, struct ek_block *block)
{
    const struct ek_planes *planes = &limiter->planes;
    struct ek_block delayed;
    float gains[EK_COURSE_POINTS];
    ek_history_push(limiter->history, block, ek_limiter_latency(limiter), &delayed);
    if (!is_off(limiter) && find_gains(limiter, &delayed, gains)) {
        planes->kernels->scale(planes, block, &delayed, gains);
    } else {
        ek_planes_copy(planes, block, &delayed);
    }
}

float ek_limiter_cut_db(const struct ek_limiter *limiter)
{
    return limiter->gain < 1 ? -ek_gain_to_db(limiter->gain) : 0;
}
