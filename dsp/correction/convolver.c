#include "dsp/correction/convolver.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/correction/tier.h"
#include "dsp/kernels/block.h"
#include "dsp/ramp.h"

struct ek_convolver {
    struct ek_wiring wiring;
    const struct ek_block_kernels *kernels;
    size_t grain;
    size_t fade_grains;
    size_t taps;
    size_t peak_frame;
    size_t tier_count;
    struct ek_tier *tier[EK_MAX_TIERS];
    float head[EK_MAX_CHANNELS][EK_TICK_FRAMES];

    struct ek_ramp dry;
    struct ek_ramp wet;
    uint64_t work;
    size_t phase;                                     /* frames into the tick */
    float input[EK_MAX_CHANNELS][2 * EK_TICK_FRAMES]; /* of the last tick and this one */
    float output[EK_MAX_CHANNELS][EK_TICK_FRAMES];    /* of this tick; the tiers' part is ahead */
};

/* Zeros at the end would only cost time. */
static void survey(struct ek_convolver *convolver, const struct ek_response *response)
{
    float peak = 0;
    for (size_t i = 0; i < response->frames; i++) {
        for (size_t c = 0; c < response->format.channels; c++) {
            const float sample = response->channel[c][i];
            if (i < EK_TICK_FRAMES) {
                convolver->head[c][i] = sample;
            }
            if (sample != 0) {
                convolver->taps = i + 1;
            }
            if (fabsf(sample) > peak) {
                peak = fabsf(sample);
                convolver->peak_frame = i;
            }
        }
    }
}

struct ek_convolver *ek_convolver_new(const struct ek_format *format,
                                      const struct ek_response *response)
{
    struct ek_convolver *convolver =
        response->format.rate == format->rate ? calloc(1, sizeof *convolver) : NULL;
    if (!convolver) {
        return NULL;
    }
    struct ek_wiring *wiring = &convolver->wiring;
    wiring->channels = format->channels;
    for (size_t c = 0; c < wiring->channels; c++) {
        wiring->routes[c] = ek_speaker_routes(format, &response->format, c);
        wiring->route_count += wiring->routes[c].count;
    }
    wiring->fft = EK_PICK_KERNELS(ek_fft_kernels, format);
    wiring->products = EK_PICK_KERNELS(ek_product_kernels, format);
    convolver->kernels = EK_PICK_KERNELS(ek_block_kernels, format);
    convolver->grain = ek_format_grain(format);
    convolver->fade_grains = ek_format_grains(format, EK_FADE_MS);
    ek_ramp_aim(&convolver->wet, 1, 0);
    survey(convolver, response);

    const struct ek_plan plan =
        ek_plan_choose(convolver->taps, wiring->channels, wiring->route_count);
    convolver->tier_count = plan.tiers;
    for (size_t t = 0; t < plan.tiers; t++) {
        convolver->tier[t] = ek_tier_new(plan.tier[t], wiring, response);
        if (!convolver->tier[t]) {
            ek_convolver_free(convolver);
            return NULL;
        }
    }
    return convolver;
}

void ek_convolver_free(struct ek_convolver *convolver)
{
    for (size_t t = 0; convolver && t < convolver->tier_count; t++) {
        ek_tier_free(convolver->tier[t]);
    }
    free(convolver);
}

void ek_convolver_set_mix(struct ek_convolver *convolver, float dry, float wet)
{
    ek_ramp_aim(&convolver->dry, dry, convolver->fade_grains);
    ek_ramp_aim(&convolver->wet, wet, convolver->fade_grains);
}

void ek_convolver_reset(struct ek_convolver *convolver)
{
    for (size_t t = 0; t < convolver->tier_count; t++) {
        ek_tier_reset(convolver->tier[t]);
    }
    ek_ramp_finish(&convolver->dry);
    ek_ramp_finish(&convolver->wet);
    convolver->phase = 0;
    memset(convolver->input, 0, sizeof convolver->input);
    memset(convolver->output, 0, sizeof convolver->output);
}

/* Completes the output for the next frames of this tick. */
static void convolve(struct ek_convolver *convolver, const struct ek_block *block, size_t start,
                     size_t frames)
{
    const size_t now = EK_TICK_FRAMES + convolver->phase;
    for (size_t c = 0; c < convolver->wiring.channels; c++) {
        memcpy(convolver->input[c] + now, block->channel[c] + start, frames * sizeof(float));
    }
    for (size_t c = 0; c < convolver->wiring.channels; c++) {
        const struct ek_routes *routes = &convolver->wiring.routes[c];
        for (const struct ek_route *r = routes->route; r < routes->route + routes->count; r++) {
            convolver->wiring.products->add_head(convolver->output[c] + convolver->phase,
                                                 convolver->input[r->input] + now,
                                                 convolver->head[r->filter], frames);
        }
    }
    convolver->work += frames * convolver->wiring.route_count * EK_HEAD_WORK;
}

/* Mixes up to `frames`, but only one grain while a ramp moves. Returns how many. */
static size_t mix(struct ek_convolver *convolver, const struct ek_block *block, size_t start,
                  size_t frames)
{
    if (convolver->dry.steps_left > 0 || convolver->wet.steps_left > 0) {
        frames = convolver->grain;
    }
    const struct ek_shares from = {convolver->dry.value, convolver->wet.value};
    const struct ek_shares to = {ek_ramp_step(&convolver->dry), ek_ramp_step(&convolver->wet)};
    for (size_t c = 0; c < convolver->wiring.channels; c++) {
        convolver->wiring.products->mix(block->channel[c] + start,
                                        convolver->output[c] + convolver->phase, frames, from, to);
    }
    convolver->phase += frames;
    return frames;
}

static void tick(struct ek_convolver *convolver)
{
    struct ek_block input = {.frames = EK_TICK_FRAMES};
    struct ek_block output = {.frames = EK_TICK_FRAMES};
    const size_t bytes = EK_TICK_FRAMES * sizeof(float);
    for (size_t c = 0; c < convolver->wiring.channels; c++) {
        input.channel[c] = memcpy(convolver->input[c], convolver->input[c] + EK_TICK_FRAMES, bytes);
        output.channel[c] = memset(convolver->output[c], 0, bytes);
    }
    for (size_t t = 0; t < convolver->tier_count; t++) {
        convolver->work += ek_tier_tick(convolver->tier[t], &input, &output);
    }
    convolver->phase = 0;
}

void ek_convolver_process(struct ek_convolver *convolver, struct ek_block *block)
{
    for (size_t start = 0; start < block->frames;) {
        const size_t tick_end = start + EK_TICK_FRAMES - convolver->phase;
        const size_t end = tick_end < block->frames ? tick_end : block->frames;
        convolve(convolver, block, start, end - start);
        while (start < end) {
            start += mix(convolver, block, start, end - start);
        }
        if (end == tick_end) {
            tick(convolver);
        }
    }
    /* Otherwise, of blocks shorter than a tick, some would get all the work. */
    for (size_t t = 0; t < convolver->tier_count && convolver->phase > 0; t++) {
        convolver->work += ek_tier_work_ahead(convolver->tier[t], convolver->phase);
    }
    /* A response can have any gain, and the stages after this one count on a bound. */
    for (size_t c = 0; c < convolver->wiring.channels; c++) {
        convolver->kernels->sanitise(block->channel[c], block->frames, EK_SAMPLE_LIMIT);
    }
}

size_t ek_convolver_tail_frames(const struct ek_convolver *convolver)
{
    return convolver->taps;
}

size_t ek_convolver_peak_frame(const struct ek_convolver *convolver)
{
    return convolver->peak_frame;
}

uint64_t ek_convolver_work(const struct ek_convolver *convolver)
{
    return convolver->work;
}
