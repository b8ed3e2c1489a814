#include "dsp/correction/handover.h"

void ek_handover_init(struct ek_handover *handover, const struct ek_format *format,
                      const struct ek_filter_verbs *verbs)
{
    *handover = (struct ek_handover){
        .verbs = verbs,
        .planes = ek_planes_of(format),
        .fade_frames = ek_format_grains(format, EK_FADE_MS) * ek_format_grain(format),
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
        handover->unheard_frames = handover->fade_frames + lag - lag % handover->planes.grain;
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
    const struct ek_planes *planes = &handover->planes;
    const size_t grain = planes->grain;
    float copy[EK_MAX_CHANNELS][EK_MAX_GRAIN_FRAMES];
    struct ek_block incoming = {.frames = grain};
    for (size_t c = 0; c < planes->channels; c++) {
        incoming.channel[c] = memcpy(copy[c], outgoing->channel[c], grain * sizeof(float));
    }
    if (handover->incoming) {
        const float gains[] = {fade(handover, 0, 0), fade(handover, 0, grain)};
        planes->kernels->scale(planes, &incoming, &incoming, gains);
    }
    run(handover, handover->incoming, &incoming);
    run(handover, handover->current, outgoing);

    const float shares[] = {fade(handover, handover->unheard_frames, 0),
                            fade(handover, handover->unheard_frames, grain)};
    ek_planes_blend(planes, outgoing, &incoming, shares);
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
        grain.frames = handover->planes.grain;
        move_one_grain(handover, &grain);
        rest = ek_planes_part(&handover->planes, &rest, grain.frames, rest.frames - grain.frames);
    }
}
