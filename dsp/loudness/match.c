#include "dsp/loudness/match.h"

#include <stdlib.h>

#include "dsp/filters/history.h"
#include "dsp/filters/planes.h"
#include "dsp/loudness/meter.h"
#include "dsp/units.h"

/* Both sounds are the same programme, so their ratio is about right long before this has passed. */
#define WINDOW_S 3.0F

/* The gain trails that ratio by this long, so as not to follow the waveform at the start. */
#define GAIN_LAG_S 0.02F
#define MAX_GAIN 1000.0F

/* No grain weighs more than this share of all before it, so a click is soon forgotten. */
#define MOST_WEIGHT 0.01F

/* -100 dB. Silence changes nothing, however long it lasts. */
#define SILENT_POWER 1e-10F

enum side {
    UNTOUCHED,
    PROCESSED,
    SIDES,
};

struct ek_match {
    struct ek_format format;
    struct ek_planes planes;
    size_t latency;
    struct ek_history *history;

    bool enabled;
    size_t filling_frames; /* until the history holds sound, and the fade can begin */
    struct ek_ramp share;  /* of the untouched sound */

    struct ek_meter meter[SIDES];
    float power[SIDES];
    float heard_grains; /* stops counting once the gain has settled */
    float gain;

    struct ek_scratch untouched;
};

struct ek_match *ek_match_new(const struct ek_format *format, size_t latency)
{
    struct ek_match *match = calloc(1, sizeof *match);
    if (!match || !(match->history = ek_history_new(format->channels, latency))) {
        free(match);
        return NULL;
    }
    match->format = *format;
    match->planes = ek_planes_of(format);
    match->latency = latency;
    ek_meter_init(&match->meter[UNTOUCHED], format);
    match->meter[PROCESSED] = match->meter[UNTOUCHED];
    return match;
}

void ek_match_free(struct ek_match *match)
{
    if (match) {
        ek_history_free(match->history);
        free(match);
    }
}

static bool is_off(const struct ek_match *match)
{
    return !match->enabled && ek_ramp_rests_at(&match->share, 0);
}

static void forget_audio(struct ek_match *match)
{
    ek_history_reset(match->history);
    ek_meter_reset(&match->meter[UNTOUCHED]);
    ek_meter_reset(&match->meter[PROCESSED]);
}

void ek_match_configure(struct ek_match *match, bool enabled)
{
    if (enabled && is_off(match)) {
        forget_audio(match);
        match->filling_frames = match->latency;
        match->power[UNTOUCHED] = 0;
        match->power[PROCESSED] = 0;
        match->heard_grains = 0;
        match->gain = 1;
    }
    match->enabled = enabled;
    ek_ramp_aim(&match->share, enabled ? 1 : 0, ek_format_grains(&match->format, EK_FADE_MS));
}

void ek_match_reset(struct ek_match *match)
{
    forget_audio(match);
    match->filling_frames = 0;
    ek_ramp_finish(&match->share);
}

void ek_match_keep(struct ek_match *match, const struct ek_block *block,
                   const struct ek_mixer *mixer)
{
    if (is_off(match)) {
        return;
    }
    struct ek_block untouched = ek_scratch_block(&match->untouched, block->frames);
    struct ek_block delayed;
    ek_history_push(match->history, block, match->latency, &delayed);
    ek_planes_copy(&match->planes, &untouched, &delayed);
    struct ek_mixer twin = *mixer;
    ek_mixer_process(&twin, &untouched);
}

static void follow(struct ek_match *match, float untouched_power, float processed_power)
{
    if (ek_max(untouched_power, processed_power) < SILENT_POWER) {
        return;
    }
    const float grains_per_second = (float)match->format.rate / (float)match->planes.grain;
    const float kept = 1 - 1 / (WINDOW_S * grains_per_second);
    const float most = MOST_WEIGHT * match->power[UNTOUCHED];
    const float weight = most > 0 && untouched_power > most ? most / untouched_power : 1;
    match->power[UNTOUCHED] = kept * match->power[UNTOUCHED] + weight * untouched_power;
    match->power[PROCESSED] = kept * match->power[PROCESSED] + weight * processed_power;
    const float wanted =
        sqrtf(match->power[PROCESSED] / ek_max(match->power[UNTOUCHED], SILENT_POWER));
    match->heard_grains = ek_min(match->heard_grains + 1, GAIN_LAG_S * grains_per_second);
    match->gain += (ek_min(wanted, MAX_GAIN) - match->gain) / match->heard_grains;
}

void ek_match_process(struct ek_match *match, struct ek_block *block)
{
    if (is_off(match)) {
        return;
    }
    const struct ek_planes *planes = &match->planes;
    const size_t start =
        match->filling_frames < block->frames ? match->filling_frames : block->frames;
    match->filling_frames -= start;
    const struct ek_block kept = ek_scratch_block(&match->untouched, block->frames);
    const struct ek_block untouched = ek_planes_part(planes, &kept, start, block->frames - start);
    const struct ek_block processed = ek_planes_part(planes, block, start, block->frames - start);
    const size_t grains = ek_grains_in(processed.frames, planes->grain);

    float powers[SIDES][EK_BLOCK_GRAINS];
    float gains[EK_COURSE_POINTS] = {match->gain};
    float shares[EK_COURSE_POINTS];
    ek_meter_measure(&match->meter[UNTOUCHED], &untouched, powers[UNTOUCHED]);
    ek_meter_measure(&match->meter[PROCESSED], &processed, powers[PROCESSED]);
    for (size_t g = 0; g < grains; g++) {
        follow(match, powers[UNTOUCHED][g], powers[PROCESSED][g]);
        gains[1 + g] = match->gain;
    }
    ek_course_of(shares, &match->share, grains);
    planes->kernels->scale(planes, &untouched, &untouched, gains);
    ek_planes_blend(planes, &processed, &untouched, shares);
}
