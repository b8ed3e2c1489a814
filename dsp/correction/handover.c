#include "dsp/correction/handover.h"

#include "dsp/kernels/grain.h"
#include "dsp/ramp.h"

void ek_handover_init(struct ek_handover *handover, const struct ek_format *format,
                      const struct ek_filter_verbs *verbs)
{
    const size_t grain = ek_format_grain(format);
    *handover = (struct ek_handover){
        .verbs = verbs,
        .channels = format->channels,
        .grain = grain,
        .fade_frames = ek_format_grains(format, EK_FADE_MS) * grain,
    };
}

void ek_handover_aim(struct ek_handover *handover, void *filter)
{
    handover->wanted = filter;
    if (filter != handover->incoming && handover->frames_moved <= handover->unheard_frames) {
        handover->incoming = handover->current;
    }
}

bool ek_handover_runs(const struct ek_handover *handover, const void *filter)
{
    return filter == handover->current || filter == handover->incoming;
}

void ek_handover_reset(struct ek_handover *handover)
{
    handover->current = handover->incoming = handover->wanted;
    if (handover->current) {
        handover->verbs->restart(handover->current);
    }
}

static void begin_move(struct ek_handover *handover)
{
    handover->incoming = handover->wanted;
    handover->frames_moved = 0;
    handover->unheard_frames = 0;
    if (handover->incoming) {
        const size_t lag = handover->verbs->restart(handover->incoming);
        handover->unheard_frames = handover->fade_frames + lag - lag % handover->grain;
    }
}

/* A fade that begins `start` frames into the move, `ahead` frames from now. It has no corners. */
static float fade(const struct ek_handover *handover, size_t start, size_t ahead)
{
    const float elapsed = (float)(handover->frames_moved + ahead) - (float)start;
    const float share = ek_clamp(elapsed / (float)handover->fade_frames, 0, 1);
    return share * share * (3 - 2 * share);
}

static void run(const struct ek_handover *handover, void *filter, struct ek_block *block)
{
    if (filter) {
        handover->verbs->process(filter, block);
    }
}

static void move_one_grain(struct ek_handover *handover, struct ek_block *outgoing)
{
    const size_t grain = handover->grain;
    float copy[EK_MAX_CHANNELS][EK_MAX_GRAIN_FRAMES];
    struct ek_block incoming = {.frames = grain};
    for (size_t c = 0; c < handover->channels; c++) {
        incoming.channel[c] = memcpy(copy[c], outgoing->channel[c], grain * sizeof(float));
    }
    if (handover->incoming) {
        ek_grain_scale_all(&incoming, handover->channels, 0, grain, fade(handover, 0, 0),
                           fade(handover, 0, grain));
    }
    run(handover, handover->incoming, &incoming);
    run(handover, handover->current, outgoing);

    const float from = fade(handover, handover->unheard_frames, 0);
    const float to = fade(handover, handover->unheard_frames, grain);
    for (size_t c = 0; c < handover->channels; c++) {
        ek_grain_scale(copy[c], grain, from, to);
        ek_grain_scale(outgoing->channel[c], grain, 1 - from, 1 - to);
        for (size_t i = 0; i < grain; i++) {
            outgoing->channel[c][i] += copy[c][i];
        }
    }
    handover->frames_moved += grain;
    if (handover->frames_moved == handover->unheard_frames + handover->fade_frames) {
        handover->current = handover->incoming;
    }
}

void ek_handover_process(struct ek_handover *handover, struct ek_block *block)
{
    struct ek_block rest = *block;
    while (rest.frames > 0) {
        if (handover->incoming == handover->current) {
            if (handover->wanted == handover->current) {
                run(handover, handover->current, &rest);
                return;
            }
            begin_move(handover);
        }
        struct ek_block grain = rest;
        grain.frames = handover->grain;
        move_one_grain(handover, &grain);
        for (size_t c = 0; c < handover->channels; c++) {
            rest.channel[c] += grain.frames;
        }
        rest.frames -= grain.frames;
    }
}
