#include "dsp/room/voicing.h"

#include "dsp/room/decay.h"
#include "dsp/room/diffuser.h"
#include "dsp/room/early.h"

#define SHORTEST_MEAN_LINE_S 0.012F
#define LONGEST_MEAN_LINE_S 0.12F

/* The tail is fed from this long after the pre-delay on: about when the first reflections come. */
#define FEED_START_S_PER_M 0.0008F

/* No two primes below a million are further apart. */
#define PRIME_GAP 114

/*
 * As multiples of their mean. In this order each row of the Hadamard matrix adds as much length
 * as it subtracts; otherwise two channels would share what the short lines have in excess.
 */
static const float line_lengths[EK_BUS_WIDTH] = {0.677F, 1.439F, 1.291F, 0.709F,
                                                 1.153F, 0.757F, 0.931F, 1.043F};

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

size_t ek_voicing_input_frames(float rate)
{
    const float feed_s = FEED_START_S_PER_M * EK_REVERB_MAX_SIZE_M + LONGEST_MEAN_LINE_S;
    const float seconds = EK_REVERB_MAX_PREDELAY_MS * 1e-3F + ek_max(EK_EARLY_LONGEST_S, feed_s);
    /* Every other tap may push the last one back by a frame. */
    return (size_t)(seconds * rate) + (size_t)EK_MAX_CHANNELS * EK_MAX_TAPS;
}

size_t ek_voicing_line_frames(size_t line, float rate)
{
    const float seconds = LONGEST_MEAN_LINE_S * line_lengths[line] + EK_WANDER_DEPTH_S;
    return (size_t)(seconds * rate) + PRIME_GAP;
}

/*
 * Long lines pack the modes densely, which a long decay needs in order not to ring. But a band
 * that loses much more than 10 dB in one round decays in audible steps.
 */
static float mean_line_s(const struct ek_reverb_params *params)
{
    const struct ek_bands rt60_s = ek_decay_times(params);
    const float shortest_s = ek_min(rt60_s.mid, ek_min(rt60_s.low, rt60_s.high));
    const float roomy_s = 0.05F * cbrtf(params->size_m * params->decay_s);
    return ek_clamp(ek_min(roomy_s, shortest_s / 6), SHORTEST_MEAN_LINE_S, LONGEST_MEAN_LINE_S);
}

static float feed_start_s(const struct ek_reverb_params *params)
{
    return params->predelay_ms * 1e-3F + FEED_START_S_PER_M * params->size_m;
}

float ek_voicing_onset_s(const struct ek_reverb_params *params)
{
    return ek_max(ek_early_last_s(params),
                  feed_start_s(params) + mean_line_s(params) + EK_DIFFUSER_LONGEST_S);
}

/*
 * Every channel enters in eight doses, spread over the time that sound takes to come round the
 * loop and already decaying, so that the tail has no gaps from its start. Each channel has its own
 * times: then the energy is the same whether the channels are alike, opposed or unrelated.
 */
static void design_feed(struct ek_voicing *voicing, const struct ek_format *format,
                        const struct ek_reverb_params *params, float gain)
{
    const float golden_ratio = 1.618034F;
    const float spacing_s = mean_line_s(params) / EK_BUS_WIDTH;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        voicing->feed[r].count = 0;
    }
    for (uint32_t c = 0; c < format->channels; c++) {
        float after_s[EK_BUS_WIDTH];
        float doses[EK_BUS_WIDTH];
        float energy = 0;
        for (size_t k = 0; k < EK_BUS_WIDTH; k++) {
            const float jitter = fmodf(golden_ratio * (float)(k + (size_t)c * 9), 1);
            after_s[k] = ((float)k + 0.6F * jitter) * spacing_s;
            doses[k] = ek_decay_gain(params->decay_s, after_s[k]);
            energy += doses[k] * doses[k];
        }
        for (size_t k = 0; k < EK_BUS_WIDTH; k++) {
            const float delay_s = feed_start_s(params) + after_s[k];
            const struct ek_tap tap = {
                .source = c,
                .delay_frames = (uint32_t)lroundf(delay_s * (float)format->rate),
                .gain = gain * doses[k] / sqrtf(energy),
            };
            struct ek_taps *row = &voicing->feed[(k + (size_t)c * 3) % EK_BUS_WIDTH];
            ek_taps_add(row, tap, voicing->feed, EK_BUS_WIDTH);
        }
    }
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
    const struct ek_bands rt60_s = ek_decay_times(params);
    size_t line_frames[EK_BUS_WIDTH];
    float line_s[EK_BUS_WIDTH];
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        line_frames[r] = next_prime((size_t)(mean_line_s(params) * line_lengths[r] * rate));
        line_s[r] = (float)line_frames[r] / rate;
    }
    ek_wander_design(&voicing->lines, line_frames, rate, period_frames);
    ek_decay_absorb(&voicing->absorption, rt60_s, line_s, 1 / EK_BUS_MIX_GAIN, rate);
    const float gathered = ek_decay_even_out(&voicing->tone, rt60_s, line_s, rate);

    /* Each channel plays one line, which holds an eighth of what all channels fed in. */
    const float played = (float)format->channels / EK_BUS_WIDTH;
    const float gain = sqrtf((1 - params->early) / (gathered * played));
    design_feed(voicing, format, params, gain / (EK_DIFFUSER_GAIN * EK_BUS_MIX_GAIN));
    ek_early_design(voicing->early, format, params);
    design_width(voicing, params->width, (float)format->channels);
}
