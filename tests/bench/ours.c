/* The whole chain, or one stage alone. A stage's time includes a copy, as a peer's does. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/load.h"
#include "dsp/correction/convolver.h"
#include "dsp/stages.h"
#include "tests/bench/subject.h"

/* As much as the chain allows its stages at 48 kHz, per thousand frames a second. */
#define STAGE_LATENCY_MS 4.375

struct ours {
    struct subject subject;
    size_t channels;
    void (*stage)(struct ours *ours, struct ek_block *block);
    struct ek_chain *chain;
    struct ek_stages stages;
    struct ek_convolver *convolver;
};

static void copy(struct ours *ours, struct ek_block *block)
{
    (void)ours;
    (void)block;
}

#define STAGE(name, object)                                                                        \
    static void name(struct ours *ours, struct ek_block *block)                                    \
    {                                                                                              \
        ek_##name##_process(ours->object, block);                                                  \
    }
STAGE(dynamics, stages.dynamics)
STAGE(limiter, stages.limiter)
STAGE(reverb, stages.reverb)
STAGE(multiband, stages.multiband)
STAGE(convolver, convolver)

static const struct {
    const char *name;
    void (*stage)(struct ours *ours, struct ek_block *block);
} kinds[] = {{"copy", copy},
             {"dynamics", dynamics},
             {"limiter", limiter},
             {"reverb", reverb},
             {"multiband", multiband}};

static void process_stage(struct subject *self, float *const *in, float *const *out, size_t frames)
{
    struct ours *ours = (struct ours *)self;
    for (size_t at = 0; at < frames; at += EK_BLOCK_FRAMES) {
        struct ek_block block;
        block.frames = frames - at < EK_BLOCK_FRAMES ? frames - at : EK_BLOCK_FRAMES;
        for (size_t c = 0; c < ours->channels; c++) {
            block.channel[c] = memcpy(out[c] + at, in[c] + at, block.frames * sizeof(float));
        }
        ours->stage(ours, &block);
    }
}

static void process_chain(struct subject *self, float *const *in, float *const *out, size_t frames)
{
    ek_chain_process(((struct ours *)self)->chain, (const float *const *)in, out, frames);
}

static void free_ours(struct subject *self)
{
    struct ours *ours = (struct ours *)self;
    ek_chain_free(ours->chain);
    ek_stages_clear(&ours->stages);
    ek_convolver_free(ours->convolver);
    free(ours);
}

static struct ek_format format_of(uint32_t rate, uint32_t channels, bool base_kernels)
{
    struct ek_format format = ek_format_default(rate, channels);
    format.base_kernels = base_kernels;
    return format;
}

static struct subject *finish(struct ours ours, bool complete)
{
    struct ours *kept = complete ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        return NULL;
    }
    *kept = ours;
    kept->subject = (struct subject){ours.chain ? process_chain : process_stage, free_ours};
    return &kept->subject;
}

static void show(void *context, const char *message)
{
    (void)context;
    fprintf(stderr, "%s\n", message);
}

struct subject *bench_ours(const char *kind, const char *settings, uint32_t rate, uint32_t channels,
                           bool base_kernels)
{
    struct ek_config config = {0};
    struct ek_settings resolved;
    const int faults = ek_config_load_text(&config, EK_LAYER_FILE, settings, "benchmark",
                                           &(struct ek_reporter){show, NULL});
    ek_config_resolve(&config, &(struct ek_identity){0}, &resolved, NULL);
    ek_config_clear(&config);

    const struct ek_format format = format_of(rate, channels, base_kernels);
    struct ours ours = {.channels = channels};
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        ours.stage = strcmp(kind, kinds[i].name) == 0 ? kinds[i].stage : ours.stage;
    }
    if (strcmp(kind, "chain") == 0) {
        ours.chain = ek_chain_new(&format, &resolved.chain);
    } else if (ek_stages_init(&ours.stages, &format, resolved.chain.lookahead_ms,
                              (size_t)(rate * STAGE_LATENCY_MS / 1000))) {
        ek_stages_configure(&ours.stages, &resolved.chain);
        ek_stages_reset(&ours.stages);
    }
    return finish(ours, faults == 0 && (ours.chain || ours.stage));
}

struct subject *bench_convolver(const float *response, size_t taps, bool base_kernels)
{
    const struct ek_format format = format_of(48000, 2, base_kernels);
    const struct ek_response stereo = {format, taps, {(float *)response, (float *)response + taps}};
    const struct ours ours = {
        .channels = 2, .stage = convolver, .convolver = ek_convolver_new(&format, &stereo)};
    return finish(ours, ours.convolver);
}

const char *bench_isa(bool base_kernels)
{
    const struct ek_format format = format_of(48000, 2, base_kernels);
    return ek_isa_name(&format);
}
