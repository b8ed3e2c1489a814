#include "dsp/loudness/match.h"

#include <stdlib.h>

#include "dsp/filters/delay.h"
#include "dsp/kernels/grain.h"
#include "dsp/loudness/meter.h"

/* Both sounds are the same programme, so their ratio is about right long before this has passed. */
#define WINDOW_S 3.0F

/* The gain trails that ratio by this long, so as not to follow the waveform at the start. */
#define GAIN_LAG_S 0.02F
#define MAX_GAIN 1000.0F

/* -100 dB. Silence changes nothing, however long it lasts. */
#define SILENT_POWER 1e-10F

enum side {
    UNTOUCHED,
    PROCESSED,
    SIDES,
};

struct ek_match {
    struct ek_format format;
    size_t grain;
    size_t latency_grains;
    struct ek_delay *delay;

    bool enabled;
    size_t filling_grains; /* until the delay holds sound, and the fade can begin */
    struct ek_ramp share;  /* of the untouched sound */

    struct ek_meter meter[SIDES];
    float power[SIDES];
    float heard_grains; /* stops counting once the gain has settled */
    float gain;

    float untouched[EK_MAX_CHANNELS][EK_BLOCK_FRAMES];
};

struct ek_match *ek_match_new(const struct ek_format *format, size_t latency)
{
    struct ek_match *match = calloc(1, sizeof *match);
    if (!match || !(match->delay = ek_delay_new(format->channels, latency))) {
        free(match);
        return NULL;
    }
    match->format = *format;
    match->grain = ek_format_grain(format);
    match->latency_grains = latency / match->grain;
    ek_meter_init(&match->meter[UNTOUCHED], format);
    match->meter[PROCESSED] = match->meter[UNTOUCHED];
    return match;
}

void ek_match_free(struct ek_match *match)
{
    if (match) {
        ek_delay_free(match->delay);
        free(match);
    }
}

static bool is_off(const struct ek_match *match)
{
    return !match->enabled && ek_ramp_rests_at(&match->share, 0);
}

static void forget_audio(struct ek_match *match)
{
    ek_delay_reset(match->delay);
    ek_meter_reset(&match->meter[UNTOUCHED]);
    ek_meter_reset(&match->meter[PROCESSED]);
}

void ek_match_configure(struct ek_match *match, bool enabled)
{
    if (enabled && is_off(match)) {
        forget_audio(match);
        match->filling_grains = match->latency_grains;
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
    match->filling_grains = 0;
    ek_ramp_finish(&match->share);
}

static struct ek_block untouched_block(struct ek_match *match, size_t frames)
{
    struct ek_block block = {.frames = frames};
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        block.channel[c] = match->untouched[c];
    }
    return block;
}

void ek_match_keep(struct ek_match *match, const struct ek_block *block,
                   const struct ek_mixer *mixer)
{
    if (is_off(match)) {
        return;
    }
    struct ek_block untouched = untouched_block(match, block->frames);
    for (size_t c = 0; c < match->format.channels; c++) {
        memcpy(match->untouched[c], block->channel[c], block->frames * sizeof(float));
    }
    ek_delay_process(match->delay, &untouched);
    struct ek_mixer twin = *mixer;
    ek_mixer_process(&twin, &untouched);
}

static void follow(struct ek_match *match, float untouched_power, float processed_power)
{
    if (ek_max(untouched_power, processed_power) < SILENT_POWER) {
        return;
    }
    const float grains_per_second = (float)match->format.rate / (float)match->grain;
    const float kept = 1 - 1 / (WINDOW_S * grains_per_second);
    match->power[UNTOUCHED] = kept * match->power[UNTOUCHED] + untouched_power;
    match->power[PROCESSED] = kept * match->power[PROCESSED] + processed_power;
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
    const struct ek_block untouched = untouched_block(match, block->frames);
    float powers[SIDES][EK_BLOCK_GRAINS];
    ek_meter_measure(&match->meter[UNTOUCHED], &untouched, powers[UNTOUCHED]);
    ek_meter_measure(&match->meter[PROCESSED], block, powers[PROCESSED]);
    for (size_t g = 0; g < block->frames / match->grain && !is_off(match); g++) {
        if (match->filling_grains > 0) {
            match->filling_grains--;
            continue;
        }
        const size_t start = g * match->grain;
        const float old_share = match->share.value;
        const float old_gain = match->gain;
        const float share = ek_ramp_step(&match->share);
        follow(match, powers[UNTOUCHED][g], powers[PROCESSED][g]);
        for (size_t c = 0; c < match->format.channels; c++) {
            ek_grain_mix(block->channel[c] + start, 1 - old_share, 1 - share,
                         match->untouched[c] + start, old_share * old_gain, share * match->gain,
                         match->grain);
        }
    }
}
