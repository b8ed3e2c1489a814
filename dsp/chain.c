#include "dsp/chain.h"

#include <stdlib.h>

#include "dsp/filters/fader.h"
#include "dsp/kernels/denormals.h"
#include "dsp/kernels/sanitise.h"
#include "dsp/squeeze.h"

/* The limiter gets what is left of the latency after this much look-ahead for the dynamics. */
#define LATENCY_MS 5
#define INCLUDED_LOOKAHEAD_MS 1.0F

/* With every stage off even absurd samples pass, short of those that overflow a fading stage. */
#define IDLE_SAMPLE_LIMIT 0x1p32F

/* Below -80 dB, taking a source's volume out would only bring up its rounding noise. */
#define MIN_SOURCE_VOLUME 1e-4F

struct ek_chain {
    struct ek_format format;
    size_t grain;
    size_t latency;
    struct ek_chain_params params;
    struct ek_chain_offsets offsets;
    struct ek_chain_observer observer;
    float sample_limit;
    size_t tick_phase; /* frames into the tick, times EK_TICKS_PER_SECOND */

    struct ek_fader source_out;
    struct ek_leveller *leveller;
    struct ek_dynamics *dynamics;
    struct ek_dynamics *squeeze;
    float squeeze_ratio;
    struct ek_reverb *reverb;
    struct ek_fader source_back;
    struct ek_mixer volume;
    struct ek_limiter *limiter;

    /*
     * Between calls each line holds one frame less than a grain: first processed frames that wait
     * to go out, then `unprocessed` ones that wait for their grain to fill.
     */
    size_t unprocessed;
    float line[EK_MAX_CHANNELS][EK_MAX_GRAIN_FRAMES + EK_BLOCK_FRAMES];
};

struct ek_chain_offsets ek_chain_no_offsets(void)
{
    struct ek_chain_offsets offsets = {.source_volume = 1};
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        offsets.volume.gain[c] = 1;
    }
    return offsets;
}

struct ek_chain *ek_chain_new(const struct ek_format *format, const struct ek_chain_params *params)
{
    struct ek_chain *chain = ek_format_valid(format) ? calloc(1, sizeof *chain) : NULL;
    if (!chain) {
        return NULL;
    }
    const size_t grain = ek_format_grain(format);
    const size_t lookahead = ek_format_grains(format, params->lookahead_ms) * grain;
    const size_t included = ek_format_grains(format, INCLUDED_LOOKAHEAD_MS) * grain;
    const size_t budget = (size_t)format->rate * LATENCY_MS / 1000;

    chain->leveller = ek_leveller_new(format);
    chain->dynamics = ek_dynamics_new(format, lookahead);
    chain->squeeze = ek_dynamics_new(format, 0);
    chain->reverb = ek_reverb_new(format);
    chain->limiter = ek_limiter_new(format, budget - included - (grain - 1));
    if (!chain->leveller || !chain->dynamics || !chain->squeeze || !chain->reverb ||
        !chain->limiter) {
        ek_chain_free(chain);
        return NULL;
    }
    chain->format = *format;
    chain->grain = grain;
    chain->latency = grain - 1 + lookahead + ek_limiter_latency(chain->limiter);
    chain->offsets = ek_chain_no_offsets();
    ek_fader_init(&chain->source_out, format, true);
    ek_fader_init(&chain->source_back, format, false);
    ek_mixer_init(&chain->volume, format);
    ek_chain_configure(chain, params);
    ek_chain_reset(chain);
    return chain;
}

void ek_chain_free(struct ek_chain *chain)
{
    if (chain) {
        ek_leveller_free(chain->leveller);
        ek_dynamics_free(chain->dynamics);
        ek_dynamics_free(chain->squeeze);
        ek_reverb_free(chain->reverb);
        ek_limiter_free(chain->limiter);
        free(chain);
    }
}

static bool depends_on_level(const struct ek_chain_params *params)
{
    return params->leveller.enabled || params->dynamics.gate.enabled ||
           params->dynamics.expander.enabled || params->dynamics.compressor.enabled;
}

static void apply_offsets(struct ek_chain *chain)
{
    const struct ek_chain_params *params = &chain->params;
    const struct ek_chain_offsets *offsets = &chain->offsets;
    struct ek_mixer_params volume = offsets->volume;
    volume.share_db = params->leveller.enabled ? volume.share_db : 0;
    const float source =
        depends_on_level(params) ? ek_max(offsets->source_volume, MIN_SOURCE_VOLUME) : 1;
    for (size_t c = 0; c < chain->format.channels; c++) {
        ek_fader_aim(&chain->source_out, c, source);
        ek_fader_aim(&chain->source_back, c, source);
        volume.gain[c] *= ek_db_to_gain(params->volume_db);
    }
    ek_mixer_configure(&chain->volume, &volume);
    struct ek_limiter_params limiter = params->limiter;
    limiter.ceiling_db -= offsets->headroom_db;
    ek_limiter_configure(chain->limiter, &limiter);
}

/* The compression follows the ambient offset as that glides. It needs a levelled signal. */
static void follow_ambient(struct ek_chain *chain, bool always)
{
    const struct ek_leveller_params *leveller = &chain->params.leveller;
    const float ambient_db = leveller->enabled ? chain->volume.ambient_db.value : 0;
    const float ratio = 1 + ambient_db * chain->offsets.ratio_per_ambient_db;
    if (always || ratio != chain->squeeze_ratio) {
        const struct ek_dynamics_params squeeze = ek_squeeze(leveller->law.target_lufs, ratio);
        ek_dynamics_configure(chain->squeeze, &squeeze);
        chain->squeeze_ratio = ratio;
    }
}

static void switch_all_off(struct ek_chain_params *params)
{
    params->leveller.enabled = false;
    params->dynamics.gate.enabled = false;
    params->dynamics.expander.enabled = false;
    params->dynamics.compressor.enabled = false;
    params->dynamics.makeup_db = 0;
    params->reverb.enabled = false;
    params->limiter.enabled = false;
}

void ek_chain_configure(struct ek_chain *chain, const struct ek_chain_params *params)
{
    struct ek_chain_params *own = &chain->params;
    *own = *params;
    if (own->bypass) {
        switch_all_off(own);
    }
    const bool filters = depends_on_level(own) || own->reverb.enabled || own->limiter.enabled;
    chain->sample_limit = filters ? EK_SAMPLE_LIMIT : IDLE_SAMPLE_LIMIT;
    ek_leveller_configure(chain->leveller, &own->leveller);
    ek_dynamics_configure(chain->dynamics, &own->dynamics);
    ek_reverb_configure(chain->reverb, &own->reverb);
    follow_ambient(chain, true);
    apply_offsets(chain);
}

void ek_chain_offset(struct ek_chain *chain, const struct ek_chain_offsets *offsets)
{
    chain->offsets = *offsets;
    apply_offsets(chain);
}

void ek_chain_observe(struct ek_chain *chain, const struct ek_chain_observer *observer)
{
    chain->observer = *observer;
}

void ek_chain_reset(struct ek_chain *chain)
{
    ek_fader_reset(&chain->source_out);
    ek_leveller_reset(chain->leveller);
    ek_dynamics_reset(chain->dynamics);
    ek_reverb_reset(chain->reverb);
    ek_fader_reset(&chain->source_back);
    ek_mixer_reset(&chain->volume);
    follow_ambient(chain, false);
    ek_dynamics_reset(chain->squeeze);
    ek_limiter_reset(chain->limiter);
    chain->unprocessed = 0;
    memset(chain->line, 0, sizeof chain->line);
}

static void tap(const struct ek_chain *chain, enum ek_tap which, const struct ek_block *block)
{
    if (chain->observer.tap) {
        chain->observer.tap(chain->observer.context, which, block);
    }
}

static void run_stages(struct ek_chain *chain, struct ek_block *block)
{
    for (size_t c = 0; c < chain->format.channels; c++) {
        ek_sanitise(block->channel[c], block->frames, chain->sample_limit);
    }
    ek_fader_process(&chain->source_out, block);
    tap(chain, EK_TAP_INPUT, block);
    ek_leveller_process(chain->leveller, block);
    ek_dynamics_process(chain->dynamics, block);
    ek_dynamics_process(chain->squeeze, block);
    ek_reverb_process(chain->reverb, block);
    ek_leveller_observe(chain->leveller, block);
    tap(chain, EK_TAP_OUTPUT, block);
    ek_fader_process(&chain->source_back, block);
    ek_mixer_process(&chain->volume, block);
    ek_limiter_process(chain->limiter, block);
}

static void tick(struct ek_chain *chain)
{
    struct ek_leveller_report report;
    ek_leveller_tick(chain->leveller, &report);
    follow_ambient(chain, false);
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
        const size_t until_tick = (phase_left + phase_per_grain - 1) / phase_per_grain;
        const size_t count = grains < until_tick ? grains : until_tick;
        struct ek_block block = {.frames = count * chain->grain};
        for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
            block.channel[c] = chain->line[c] + start;
        }
        run_stages(chain, &block);
        start += block.frames;
        grains -= count;
        chain->tick_phase += count * phase_per_grain;
        if (count == until_tick) {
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
        run_grains(chain, kept - chain->unprocessed, waiting / chain->grain);
        chain->unprocessed = waiting % chain->grain;
        for (size_t c = 0; c < chain->format.channels; c++) {
            memcpy(out[c] + done, chain->line[c], count * sizeof(float));
            memmove(chain->line[c], chain->line[c] + count, kept * sizeof(float));
        }
    }
    ek_denormals_restore(host_mode);
}

struct ek_leveller *ek_chain_leveller(struct ek_chain *chain)
{
    return chain->leveller;
}

float ek_chain_volume_db(const struct ek_chain *chain)
{
    return ek_mixer_applied_db(&chain->volume) + ek_gain_to_db(chain->source_back.gain[0].value);
}

size_t ek_chain_latency(const struct ek_chain *chain)
{
    return chain->latency;
}

size_t ek_chain_tail(const struct ek_chain *chain)
{
    return ek_reverb_tail_frames(chain->reverb);
}
