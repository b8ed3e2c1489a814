#include "dsp/room/voicing.h"

#include "dsp/room/decay.h"
#include "dsp/room/early.h"
#include "dsp/room/wiring.h"

#define SHORTEST_MEAN_LINE_S 0.012F

/* The tail is fed from this long after the pre-delay on: about when the first reflections come. */
#define FEED_START_S_PER_M 0.0008F

/* A dense model takes each channel in doses, this share of its mean line apart. */
#define DOSES 4
#define DOSE_SPACING 0.3F

/* While only its short lines have come round, they would play in step on several channels. */
#define OUTLET_STAGGER_S 0.0013F

/* No two primes below a million are further apart. */
#define PRIME_GAP 114

static size_t next_prime(size_t number)
{
    for (number |= 1;; number += 2) {
        size_t divisor = 3;
        while (divisor * divisor <= number && number % divisor != 0) {
            divisor += 2;
        }
        if (divisor * divisor > number) {
            return number;
        }
    }
}

bool ek_voicing_init(struct ek_voicing *voicing, const struct ek_format *format)
{
    const float rate = (float)format->rate;
    float longest_frames[EK_MAX_ALLPASSES] = {0};
    for (size_t m = 0; m < EK_REVERB_MODEL_COUNT; m++) {
        for (size_t stage = 0; stage < EK_MAX_ALLPASSES; stage++) {
            const float seconds =
                ek_models[m].diffusion.lengths[stage] * ek_models[m].longest_mean_s;
            longest_frames[stage] = ek_max(longest_frames[stage], seconds * rate + 1);
        }
    }
    const float spread_s = DOSE_SPACING * ek_models[EK_REVERB_ROOM].longest_mean_s;
    const bool has_diffuser = ek_diffuser_init(&voicing->diffuser, spread_s, rate);
    return ek_allpasses_init(&voicing->allpasses, format, longest_frames) && has_diffuser;
}

void ek_voicing_release(struct ek_voicing *voicing)
{
    ek_ring_release(&voicing->diffuser.ring);
    ek_ring_release(&voicing->allpasses.ring);
}

/*
 * Long lines pack the modes densely, which a long decay needs in order not to ring. But a band
 * that loses much more than 10 dB from one echo to the next decays in audible steps.
 */
static float mean_line_s(const struct ek_reverb_params *params)
{
    const struct ek_model *model = &ek_models[params->model];
    const float smooth_s = ek_decay_shortest_s(params) / model->means_per_rt60;
    const float roomy_s = 0.05F * cbrtf(params->size_m * params->decay_s);
    return ek_clamp(ek_min(roomy_s, smooth_s), SHORTEST_MEAN_LINE_S, model->longest_mean_s);
}

static float feed_start_s(const struct ek_reverb_params *params)
{
    return params->predelay_ms * 1e-3F + FEED_START_S_PER_M * params->size_m;
}

float ek_voicing_onset_s(const struct ek_reverb_params *params)
{
    const float fed_s = DOSES * DOSE_SPACING * mean_line_s(params);
    return ek_max(ek_early_last_s(params), feed_start_s(params) + fed_s);
}

struct ek_reach ek_voicing_reach(const struct ek_reverb_params *params, float rate)
{
    float input_s = ek_early_last_s(params);
    float line_s[EK_BUS_WIDTH] = {0};
    struct ek_reverb_params any = *params;
    for (any.model = 0; any.model < EK_REVERB_MODEL_COUNT; any.model++) {
        const float mean_s = mean_line_s(&any);
        input_s = ek_max(input_s, feed_start_s(params) + mean_s);
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            line_s[r] = ek_max(line_s[r], mean_s * ek_models[any.model].lengths[r]);
        }
    }
    struct ek_reach reach;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        /* Every other tap may push the last one back by a frame. */
        reach.input_frames[r] = (size_t)(input_s * rate) + (size_t)EK_MAX_CHANNELS * EK_MAX_TAPS;
        reach.line_frames[r] = (size_t)((line_s[r] + EK_WANDER_DEPTH_S) * rate) + PRIME_GAP;
    }
    return reach;
}

struct ek_reach ek_voicing_longest_reach(float rate)
{
    const struct ek_reverb_params largest = ek_reverb_within_range((struct ek_reverb_params){
        .decay_s = INFINITY,
        .low_decay = INFINITY,
        .high_decay = INFINITY,
        .size_m = INFINITY,
        .predelay_ms = INFINITY,
    });
    return ek_voicing_reach(&largest, rate);
}

/* The share of the lines from which nothing has come back after so many mean lengths. */
static float still_under_way(const struct ek_model *model, float means)
{
    float share = 0;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        share += model->lengths[r] > means ? 1.0F / EK_BUS_WIDTH : 0;
    }
    return share;
}

/*
 * The doses stand in for the echoes that have not yet come round the loop, so that the tail is
 * even from its start. Two channels share no row of the diffuser, and more share no time: then the
 * energy is the same whether the channels are alike, opposed or unrelated.
 */
static void design_dense_feed(struct ek_voicing *voicing, const struct ek_format *format,
                              const struct ek_reverb_params *params, float gain)
{
    const float mean_s = mean_line_s(params);
    for (uint32_t c = 0; c < format->channels; c++) {
        float after_s[DOSES];
        float doses[DOSES];
        float energy = 0;
        for (size_t k = 0; k < DOSES; k++) {
            const float means = ((float)k + 0.25F * ek_scatter(k + (size_t)c * 9)) * DOSE_SPACING;
            after_s[k] = means * mean_s;
            doses[k] = ek_decay_gain(params->decay_s, after_s[k]) *
                       sqrtf(still_under_way(voicing->model, means + DOSE_SPACING / 2));
            energy += doses[k] * doses[k];
        }
        for (size_t k = 0; k < DOSES; k++) {
            const float delay_s = feed_start_s(params) + after_s[k];
            const struct ek_tap tap = {
                .source = c,
                .delay_frames = (uint32_t)lroundf(delay_s * (float)format->rate),
                .gain = gain * doses[k] * sqrtf(EK_BUS_WIDTH / energy) / EK_DIFFUSER_GAIN,
            };
            const size_t row = (k + c / 2) % DOSES + (size_t)c % 2 * DOSES;
            ek_taps_add(&voicing->feed[row], tap, voicing->feed, EK_BUS_WIDTH);
        }
    }
}

/* The channels enter one after the other, as all-passes let a part of each through at once. */
static void design_single_feed(struct ek_voicing *voicing, const struct ek_format *format,
                               const struct ek_reverb_params *params, float gain)
{
    for (uint32_t c = 0; c < format->channels; c++) {
        const float delay_s = feed_start_s(params) + 0.1F * ek_scatter(c) * mean_line_s(params);
        const struct ek_tap tap = {
            .source = c,
            .delay_frames = (uint32_t)lroundf(delay_s * (float)format->rate),
            .gain = gain,
        };
        ek_taps_add(&voicing->feed[c], tap, voicing->feed, c);
    }
}

/* With a gain of 1, each line that is fed gets all the energy of each channel. */
static void design_entrance(struct ek_voicing *voicing, const struct ek_format *format,
                            const struct ek_reverb_params *params, float gain)
{
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        voicing->feed[r] = (struct ek_taps){0};
    }
    if (voicing->model->is_dense) {
        design_dense_feed(voicing, format, params, gain);
        ek_diffuser_design(&voicing->diffuser, DOSE_SPACING * mean_line_s(params),
                           (float)format->rate);
    } else {
        design_single_feed(voicing, format, params, gain);
        ek_allpasses_design(&voicing->allpasses, &voicing->model->diffusion,
                            mean_line_s(params) * (float)format->rate);
    }
}

/* A line absorbs only at its end, so each outlet makes up for the way to its place. */
static void design_outlets(struct ek_voicing *voicing, const float line_s[EK_BUS_WIDTH],
                           float decay_s, float rate)
{
    const struct ek_model *model = voicing->model;
    for (uint32_t c = 0; c < EK_MAX_CHANNELS; c++) {
        const uint32_t pair = c / 2;
        struct ek_taps *taps = &voicing->outlets[c];
        /* In a dense model, any one line is a complete tail. */
        const struct ek_tap own_line = {
            .source = c,
            .delay_frames = (uint32_t)((float)c * OUTLET_STAGGER_S * rate),
            .gain = 1,
        };
        *taps = (struct ek_taps){.count = model->is_dense, .tap = {own_line}};
        for (size_t k = 0; k < model->outlet_count; k++) {
            const struct ek_outlet *outlet = &model->outlets[c % 2][k];
            const float place = fmodf(outlet->place + (float)pair * model->outlet_shift, 1);
            const float delay_s = place * line_s[outlet->line];
            taps->tap[taps->count++] = (struct ek_tap){
                .source = outlet->line,
                .delay_frames = (uint32_t)(delay_s * rate),
                .gain = outlet->sign * ek_hadamard_sign(pair, k) * ek_decay_gain(decay_s, delay_s),
            };
        }
    }
}

/* The energy that reaches each channel in a band. Returns that of the average line. */
static float gather(const struct ek_voicing *voicing, const float line_s[EK_BUS_WIDTH],
                    float rt60_s, float played[EK_MAX_CHANNELS])
{
    float kept[EK_BUS_WIDTH];
    float gathered[EK_BUS_WIDTH];
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        kept[r] = ek_decay_gain(rt60_s, 2 * line_s[r]);
    }
    ek_wiring_gather(voicing->model, kept, gathered);
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        played[c] = 0;
        for (size_t t = 0; t < voicing->outlets[c].count; t++) {
            const struct ek_tap *tap = &voicing->outlets[c].tap[t];
            played[c] += tap->gain * tap->gain * gathered[tap->source];
        }
    }
    return ek_vector_sum(ek_vector_load(gathered) + ek_vector_load(gathered + EK_LANES)) /
           EK_BUS_WIDTH;
}

/*
 * Makes every band of every channel as strong as the middle band of the average line, whose energy
 * it returns. So one model can take over another's tail at its level.
 */
static float design_tone(struct ek_voicing *voicing, const float line_s[EK_BUS_WIDTH],
                         const struct ek_reverb_params *params, float rate)
{
    const struct ek_bands rt60_s = ek_decay_times(params);
    float low[EK_MAX_CHANNELS];
    float mid[EK_MAX_CHANNELS];
    float high[EK_MAX_CHANNELS];
    gather(voicing, line_s, rt60_s.low, low);
    gather(voicing, line_s, rt60_s.high, high);
    const float average = gather(voicing, line_s, rt60_s.mid, mid);
    struct ek_bands energies[EK_MAX_CHANNELS];
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        energies[c] = (struct ek_bands){low[c] / average, mid[c] / average, high[c] / average};
    }
    struct ek_shelves shelves;
    ek_decay_even_out(&shelves, params, energies, rate);
    ek_tone_design(&voicing->tone, &shelves);
    return average;
}

/* Narrowing scales what sets a channel apart from the mean of all, then restores the energy. */
static void design_width(struct ek_voicing *voicing, float width, float channels)
{
    const float restore = 1 / sqrtf(1 / channels + width * width * (1 - 1 / channels));
    voicing->own_gain = restore * width;
    voicing->common_gain = restore * (1 - width) / channels;
}

void ek_voicing_design(struct ek_voicing *voicing, const struct ek_format *format,
                       const struct ek_reverb_params *params, size_t period_frames)
{
    const float rate = (float)format->rate;
    const struct ek_model *model = &ek_models[params->model];
    const float mean_s = mean_line_s(params);
    size_t line_frames[EK_BUS_WIDTH];
    float line_s[EK_BUS_WIDTH];
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        line_frames[r] = next_prime((size_t)(mean_s * model->lengths[r] * rate));
        line_s[r] = (float)line_frames[r] / rate;
    }
    voicing->model = model;
    ek_wander_design(&voicing->lines, line_frames, model->wanders, rate, period_frames);
    ek_decay_absorb(&voicing->absorption, params, line_s, 1 / ek_wiring_gain(model), rate);
    design_outlets(voicing, line_s, params->decay_s, rate);

    /* Every channel plays what all channels fed in. */
    const float energy = design_tone(voicing, line_s, params, rate) * (float)format->channels;
    const float gain = sqrtf((1 - params->early) / energy) / ek_wiring_gain(model);
    design_entrance(voicing, format, params, gain);
    memset(voicing->early, 0, sizeof voicing->early);
    ek_early_design(voicing->early, format, params);
    design_width(voicing, params->width, (float)format->channels);
}

void ek_voicing_locate(struct ek_voicing *voicing, const struct ek_tracks *inputs,
                       const struct ek_tracks *lines)
{
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        ek_taps_locate(&voicing->early[r], inputs);
        ek_taps_locate(&voicing->feed[r], inputs);
        ek_taps_locate(&voicing->outlets[r], lines);
        voicing->first_feed_age[r] = voicing->feed[r].age[0];
        voicing->first_feed_gain[r] = voicing->feed[r].tap[0].gain;
    }
}
