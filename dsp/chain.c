#include "dsp/chain.h"

#include <stdlib.h>
#include <string.h>

#include "dsp/filters/planes.h"
#include "dsp/gauges.h"
#include "dsp/kernels/denormals.h"
#include "dsp/stages.h"
#include "dsp/units.h"

#define LATENCY_MS 5
#define LINE_FRAMES ((size_t)EK_MAX_GRAIN_FRAMES + EK_BLOCK_FRAMES)
#define CACHE_LINE_FRAMES 16

struct ek_chain {
    struct ek_format format;
    size_t grain;
    struct ek_stages stages;
    struct ek_gauges gauges;
    struct ek_readings readings;
    bool has_readings;
    struct ek_chain_observer observer;
    size_t tick_phase; /* frames into the tick, times EK_TICKS_PER_SECOND */

    /*
     * Between calls each line holds one frame less than a grain: first processed frames that wait
     * to go out, then `unprocessed` ones that wait for their grain to fill.
     */
    size_t unprocessed;
    float *line[EK_MAX_CHANNELS];
    float room[EK_MAX_CHANNELS * LINE_FRAMES + CACHE_LINE_FRAMES];
};

/* So that the stages' vectors are aligned whenever the host's blocks are whole grains. */
static void place_lines(struct ek_chain *chain)
{
    const uintptr_t block_start = (uintptr_t)(chain->room + chain->grain - 1);
    float *first = chain->room + -block_start / sizeof(float) % CACHE_LINE_FRAMES;
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        chain->line[c] = first + c * LINE_FRAMES;
    }
}

struct ek_chain *ek_chain_new(const struct ek_format *format, const struct ek_chain_params *params)
{
    struct ek_chain *chain = ek_format_valid(format) ? calloc(1, sizeof *chain) : NULL;
    if (!chain) {
        return NULL;
    }
    chain->format = *format;
    chain->grain = ek_format_grain(format);
    place_lines(chain);
    const size_t max_latency = (size_t)format->rate * LATENCY_MS / 1000 - (chain->grain - 1);
    if (!ek_stages_init(&chain->stages, format, params->lookahead_ms, max_latency) ||
        !ek_gauges_init(&chain->gauges, format)) {
        ek_chain_free(chain);
        return NULL;
    }
    ek_chain_configure(chain, params);
    ek_chain_reset(chain);
    return chain;
}

void ek_chain_free(struct ek_chain *chain)
{
    if (chain) {
        ek_stages_clear(&chain->stages);
        ek_gauges_clear(&chain->gauges);
        free(chain);
    }
}

void ek_chain_configure(struct ek_chain *chain, const struct ek_chain_params *params)
{
    ek_stages_configure(&chain->stages, params);
}

void ek_chain_offset(struct ek_chain *chain, const struct ek_chain_offsets *offsets)
{
    ek_stages_offset(&chain->stages, offsets);
}

void ek_chain_observe(struct ek_chain *chain, const struct ek_chain_observer *observer)
{
    chain->observer = *observer;
}

void ek_chain_reset(struct ek_chain *chain)
{
    ek_stages_reset(&chain->stages);
    chain->unprocessed = 0;
    memset(chain->room, 0, sizeof chain->room);
}

static void tick(struct ek_chain *chain)
{
    struct ek_leveller_report report;
    ek_stages_tick(&chain->stages, &report);
    chain->has_readings = ek_gauges_take(&chain->gauges, &report, &chain->readings);
    if (chain->observer.tick) {
        chain->observer.tick(chain->observer.context, &report);
    }
}

/* Runs the stages over whole grains of the lines, and stops at each tick on the way. */
static void run_grains(struct ek_chain *chain, size_t start, size_t grains)
{
    const size_t phase_per_grain = chain->grain * EK_TICKS_PER_SECOND;
    while (grains > 0) {
        const size_t phase_left = chain->format.rate - chain->tick_phase;
        const bool ticks = grains * phase_per_grain >= phase_left;
        const size_t count = ticks ? (phase_left + phase_per_grain - 1) / phase_per_grain : grains;
        struct ek_block block = {.frames = count * chain->grain};
        for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
            block.channel[c] = chain->line[c] + start;
        }
        ek_stages_process(&chain->stages, &block, &chain->observer);
        ek_gauges_look(&chain->gauges, &chain->stages, &block);
        start += block.frames;
        grains -= count;
        chain->tick_phase += count * phase_per_grain;
        if (ticks) {
            chain->tick_phase -= chain->format.rate;
            tick(chain);
        }
    }
}

void ek_chain_process(struct ek_chain *chain, const float *const *in, float *const *out,
                      size_t frames)
{
    const uintptr_t host_mode = ek_denormals_flush();
    const size_t kept = chain->grain - 1;
    for (size_t done = 0; done < frames; done += EK_BLOCK_FRAMES) {
        const size_t count = frames - done < EK_BLOCK_FRAMES ? frames - done : EK_BLOCK_FRAMES;
        for (size_t c = 0; c < chain->format.channels; c++) {
            memcpy(chain->line[c] + kept, in[c] + done, count * sizeof(float));
        }
        const size_t waiting = chain->unprocessed + count;
        run_grains(chain, kept - chain->unprocessed, ek_grains_in(waiting, chain->grain));
        chain->unprocessed = waiting & kept;
        for (size_t c = 0; c < chain->format.channels; c++) {
            memcpy(out[c] + done, chain->line[c], count * sizeof(float));
            memmove(chain->line[c], chain->line[c] + count, kept * sizeof(float));
        }
    }
    ek_denormals_restore(host_mode);
}

void ek_chain_watch(struct ek_chain *chain, bool watched)
{
    ek_gauges_watch(&chain->gauges, watched);
}

const struct ek_readings *ek_chain_readings(const struct ek_chain *chain)
{
    return chain->has_readings ? &chain->readings : NULL;
}

struct ek_leveller *ek_chain_leveller(struct ek_chain *chain)
{
    return chain->stages.leveller;
}

struct ek_equalizer *ek_chain_equalizer(struct ek_chain *chain)
{
    return chain->stages.equalizer;
}

struct ek_convolver_slot *ek_chain_convolver(struct ek_chain *chain)
{
    return chain->stages.convolver;
}

float ek_chain_volume_db(const struct ek_chain *chain)
{
    const struct ek_stages *stages = &chain->stages;
    return ek_mixer_applied_db(&stages->mixer) + ek_gain_to_db(stages->source_back.gain.value);
}

size_t ek_chain_latency(const struct ek_chain *chain)
{
    return chain->grain - 1 + chain->stages.latency;
}

size_t ek_chain_tail(const struct ek_chain *chain)
{
    return ek_stages_tail(&chain->stages);
}
