#include "dsp/room/room.h"

#include <stdlib.h>

#include "dsp/ramp.h"
#include "dsp/room/decay.h"
#include "dsp/room/flow.h"

#define GRAINS_PER_PERIOD 4

/*
 * Whatever is not decided frame by frame is decided between periods, which the room counts
 * itself. So it does not matter into which spans a period is cut.
 */
struct ek_room {
    struct ek_flow flow; /* has no voicing while the rings are yet to be emptied */
    const struct ek_flow_kernels *kernels;
    struct ek_format format;
    uint32_t period;
    size_t period_frames;
    size_t period_done_frames;
    size_t quiet_frames;
    bool period_is_quiet;

    bool is_retuned; /* `wanted` may differ from `voiced` */
    struct ek_reverb_params wanted;
    struct ek_reverb_params voiced;

    /*
     * The tracks begin as long as the first settings need, so that little memory is touched. For
     * settings that need more, they are made as long as can be, and must then fill.
     */
    bool is_lengthened;
    size_t filled_frames; /* since then */
    struct ek_reach first_reach;
    struct ek_reach longest_reach;

    struct ek_voicing voicings[2]; /* last, as they are not zeroed */
};

static void lay_out(struct ek_flow *flow, const struct ek_reach *reach)
{
    ek_tracks_lay_out(&flow->inputs, reach->input_frames, flow->channels);
    ek_tracks_lay_out(&flow->lines, reach->line_frames, EK_BUS_WIDTH);
}

struct ek_room *ek_room_new(const struct ek_format *format)
{
    struct ek_room *room = aligned_alloc(_Alignof(struct ek_room), sizeof *room);
    if (!room) {
        return NULL;
    }
    /* Much of the voicings is never touched either. */
    memset(room, 0, offsetof(struct ek_room, voicings));
    const float rate = (float)format->rate;
    const size_t grains = GRAINS_PER_PERIOD * ek_format_grain(format);
    const size_t period = grains < EK_SPAN_FRAMES ? grains : EK_SPAN_FRAMES;
    room->format = *format;
    room->period_frames = period;
    room->kernels = EK_PICK_KERNELS(ek_flow_kernels, format);
    room->longest_reach = ek_voicing_longest_reach(rate);

    struct ek_flow *flow = &room->flow;
    flow->channels = format->channels;
    flow->fade.total_frames = (size_t)(EK_FADE_MS * 1e-3F * rate) / period * period;
    lay_out(flow, &room->longest_reach);
    bool whole = ek_voicing_init(&room->voicings[0], format);
    whole &= ek_voicing_init(&room->voicings[1], format);
    whole = whole && ek_ring_allocate(&flow->inputs.ring) && ek_ring_allocate(&flow->lines.ring);
    if (!whole) {
        ek_room_free(room);
        return NULL;
    }
    return room;
}

void ek_room_free(struct ek_room *room)
{
    if (room) {
        ek_ring_release(&room->flow.inputs.ring);
        ek_ring_release(&room->flow.lines.ring);
        ek_voicing_release(&room->voicings[0]);
        ek_voicing_release(&room->voicings[1]);
        free(room);
    }
}

void ek_room_tune(struct ek_room *room, const struct ek_reverb_params *params)
{
    room->wanted = *params;
    room->is_retuned = true;
}

void ek_room_clear(struct ek_room *room)
{
    room->flow.voicing = NULL;
    room->flow.leaving = NULL;
    room->period = 0;
    room->period_done_frames = 0;
    room->quiet_frames = 0;
}

size_t ek_room_span(const struct ek_room *room)
{
    return room->period_frames - room->period_done_frames;
}

static bool same_points(const struct ek_points *a, const struct ek_points *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++) {
        same = a->x[i] == b->x[i] && a->y[i] == b->y[i];
    }
    return same;
}

static bool sound_alike(const struct ek_reverb_params *a, const struct ek_reverb_params *b)
{
    return a->model == b->model && a->decay_s == b->decay_s && a->low_decay == b->low_decay &&
           a->high_decay == b->high_decay && a->size_m == b->size_m &&
           a->predelay_ms == b->predelay_ms && a->early == b->early && a->width == b->width &&
           a->low_crossover_hz == b->low_crossover_hz &&
           a->high_crossover_hz == b->high_crossover_hz && same_points(&a->taps, &b->taps);
}

static void change_voicing(struct ek_room *room)
{
    struct ek_flow *flow = &room->flow;
    flow->leaving = flow->voicing;
    flow->voicing = &room->voicings[flow->leaving == &room->voicings[0]];
    flow->fade.done_frames = 0;
    room->voiced = room->wanted;
    ek_voicing_design(flow->voicing, &room->format, &room->voiced, room->period_frames);
    ek_voicing_locate(flow->voicing, &flow->inputs, &flow->lines);
}

static void start_empty(struct ek_room *room)
{
    room->first_reach = ek_voicing_reach(&room->wanted, (float)room->format.rate);
    room->is_lengthened = false;
    room->filled_frames = 0;
    lay_out(&room->flow, &room->first_reach);
    ek_ring_clear(&room->flow.inputs.ring);
    ek_ring_clear(&room->flow.lines.ring);
    change_voicing(room);
}

static bool holds_enough_past(const struct ek_room *room)
{
    const struct ek_reach wanted = ek_voicing_reach(&room->wanted, (float)room->format.rate);
    const struct ek_reach *first = &room->first_reach;
    bool enough = true;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        enough = enough && wanted.input_frames[r] <= first->input_frames[r] + room->filled_frames &&
                 wanted.line_frames[r] <= first->line_frames[r] + room->filled_frames;
    }
    return enough;
}

static void lengthen(struct ek_room *room)
{
    struct ek_flow *flow = &room->flow;
    ek_tracks_lengthen(&flow->inputs, room->longest_reach.input_frames, flow->channels);
    ek_tracks_lengthen(&flow->lines, room->longest_reach.line_frames, EK_BUS_WIDTH);
    ek_voicing_locate(flow->voicing, &flow->inputs, &flow->lines);
    room->is_lengthened = true;
}

static void follow_settings(struct ek_room *room)
{
    if (sound_alike(&room->wanted, &room->voiced)) {
        room->is_retuned = false;
    } else if (holds_enough_past(room)) {
        change_voicing(room);
    } else if (!room->is_lengthened) {
        lengthen(room);
    }
}

/* Settings that change during a cross-fade wait for its end. */
static void begin_period(struct ek_room *room)
{
    struct ek_flow *flow = &room->flow;
    if (room->is_lengthened && room->filled_frames < room->format.rate) {
        room->filled_frames += room->period_frames;
    }
    if (!flow->voicing) {
        start_empty(room);
    } else if (room->is_retuned && !flow->leaving) {
        follow_settings(room);
    }
    room->kernels->steer(flow, room->period);
    room->period_is_quiet = true;
}

void ek_room_process(struct ek_room *room, const struct ek_span *span)
{
    if (room->period_done_frames == 0) {
        begin_period(room);
    }
    room->period_is_quiet &= !room->kernels->run(&room->flow, span);
    room->period_done_frames += span->frames;
    if (room->period_done_frames == room->period_frames) {
        room->period_done_frames = 0;
        room->period++;
        room->quiet_frames = room->period_is_quiet ? room->quiet_frames + room->period_frames : 0;
    }
}

bool ek_room_has_died(const struct ek_room *room)
{
    /* No echo takes longer than the last one from the input. */
    return room->quiet_frames > room->longest_reach.input_frames[0] + EK_SPAN_FRAMES;
}

float ek_room_fall_s(const struct ek_reverb_params *params, float db)
{
    const struct ek_bands rt60_s = ek_decay_times(params);
    const float longest_s = ek_max(rt60_s.mid, ek_max(rt60_s.low, rt60_s.high));
    return ek_voicing_onset_s(params) + longest_s * db / 60;
}
