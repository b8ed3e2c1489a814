#include "dsp/room/room.h"

#include <stdlib.h>

#include "dsp/kernels/grain.h"
#include "dsp/ramp.h"
#include "dsp/room/decay.h"
#include "dsp/room/voicing.h"
#include "dsp/room/wiring.h"

#define GRAINS_PER_PERIOD 4

/*
 * Whatever is not decided frame by frame is decided between periods, which the room counts
 * itself. So it does not matter into which spans a period is cut.
 */
struct ek_room {
    struct ek_format format;
    size_t period_frames;
    size_t period_done_frames;
    uint32_t period;

    struct ek_reverb_params wanted;
    struct ek_reverb_params voiced;
    struct ek_voicing voicings[2];
    struct ek_voicing *voicing; /* NULL while the rings are yet to be emptied */
    struct ek_voicing *leaving; /* NULL unless fading */
    struct ek_fade fade;

    size_t quiet_frames;
    bool period_is_quiet;

    struct ek_ring inputs[EK_MAX_CHANNELS];
    struct ek_ring lines[EK_BUS_WIDTH];

    struct ek_rows feed;
    struct ek_rows bus;
    struct ek_rows spare;
};

struct ek_room *ek_room_new(const struct ek_format *format)
{
    struct ek_room *room = aligned_alloc(_Alignof(struct ek_room), sizeof *room);
    if (!room) {
        return NULL;
    }
    memset(room, 0, sizeof *room);
    const float rate = (float)format->rate;
    const size_t grains = GRAINS_PER_PERIOD * ek_format_grain(format);
    const size_t period = grains < EK_SPAN_FRAMES ? grains : EK_SPAN_FRAMES;
    room->format = *format;
    room->period_frames = period;
    room->fade.total_frames = (size_t)(EK_FADE_MS * 1e-3F * rate) / period * period;

    bool whole =
        ek_voicing_init(&room->voicings[0], format) && ek_voicing_init(&room->voicings[1], format);
    for (size_t c = 0; c < format->channels; c++) {
        whole = whole && ek_ring_init(&room->inputs[c], ek_voicing_input_frames(rate));
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        whole = whole && ek_ring_init(&room->lines[r], ek_voicing_line_frames(r, rate));
    }
    if (!whole) {
        ek_room_free(room);
        return NULL;
    }
    return room;
}

void ek_room_free(struct ek_room *room)
{
    if (room) {
        ek_rings_release(room->inputs, EK_MAX_CHANNELS);
        ek_voicing_release(&room->voicings[0]);
        ek_voicing_release(&room->voicings[1]);
        ek_rings_release(room->lines, EK_BUS_WIDTH);
        free(room);
    }
}

void ek_room_tune(struct ek_room *room, const struct ek_reverb_params *params)
{
    room->wanted = *params;
}

void ek_room_clear(struct ek_room *room)
{
    room->voicing = NULL;
    room->leaving = NULL;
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

/* Settings that change during a cross-fade wait for its end. */
static void begin_period(struct ek_room *room)
{
    if (!room->voicing) {
        ek_rings_clear(room->inputs, room->format.channels);
        ek_rings_clear(room->lines, EK_BUS_WIDTH);
    }
    if (!room->voicing || (!room->leaving && !sound_alike(&room->wanted, &room->voiced))) {
        room->leaving = room->voicing;
        room->voicing = &room->voicings[room->leaving == &room->voicings[0]];
        room->voiced = room->wanted;
        room->fade.done_frames = 0;
        ek_voicing_design(room->voicing, &room->format, &room->voiced, room->period_frames);
    }
    ek_wander_steer(&room->voicing->lines, room->period, room->period_frames);
    if (room->leaving) {
        ek_wander_steer(&room->leaving->lines, room->period, room->period_frames);
    }
    room->period_is_quiet = true;
}

static void advance(struct ek_room *room, size_t frames)
{
    for (size_t c = 0; c < room->format.channels; c++) {
        ek_ring_advance(&room->inputs[c], frames);
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        ek_ring_advance(&room->lines[r], frames);
    }
    if (room->leaving) {
        room->fade.done_frames += frames;
        if (room->fade.done_frames == room->fade.total_frames) {
            room->leaving = NULL;
        }
    }
    room->period_done_frames += frames;
    if (room->period_done_frames == room->period_frames) {
        room->period_done_frames = 0;
        room->period++;
        room->quiet_frames = room->period_is_quiet ? room->quiet_frames + room->period_frames : 0;
    }
}

/* A new voicing's diffusion starts empty: a sudden start would come out of it as a click. */
static struct ek_row_view read_feed(struct ek_room *room, const struct ek_voicing *voicing,
                                    size_t count, size_t frames)
{
    struct ek_row_view feed = ek_rows_view(&room->feed);
    for (size_t r = 0; r < count; r++) {
        feed.row[r] = ek_taps_read(&voicing->feed[r], room->inputs, room->feed.row[r], frames);
        if (room->leaving && voicing != room->leaving) {
            static const float silence[EK_SPAN_FRAMES];
            memmove(room->feed.row[r], feed.row[r], frames * sizeof(float));
            ek_row_fade(room->feed.row[r], silence, room->fade, frames);
            feed.row[r] = room->feed.row[r];
        }
    }
    return feed;
}

static void write_lines(struct ek_room *room, struct ek_voicing *voicing, size_t frames)
{
    const size_t channels = room->format.channels;
    ek_wander_read(&voicing->lines, room->lines, &voicing->absorption, &room->bus, frames);
    if (voicing->model->is_dense) {
        const struct ek_row_view feed = read_feed(room, voicing, EK_BUS_WIDTH, frames);
        const struct ek_row_view diffused = ek_diffuser_process(&voicing->diffuser, &feed, frames);
        ek_bus_mix_sum(&diffused, &room->bus, room->lines, frames);
    } else {
        const struct ek_row_view feed = read_feed(room, voicing, channels, frames);
        ek_allpasses_process(&voicing->allpasses, &feed, &room->feed, frames);
        ek_wiring_feed(voicing->model, &room->feed, channels, &room->bus, frames);
        ek_wiring_write(voicing->model, &room->bus, room->lines, frames);
    }
}

static void write_lines_faded(struct ek_room *room, size_t frames)
{
    write_lines(room, room->leaving, frames);
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        memcpy(room->spare.row[r], ek_ring_head(&room->lines[r]), frames * sizeof(float));
    }
    write_lines(room, room->voicing, frames);
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        ek_row_fade(ek_ring_head(&room->lines[r]), room->spare.row[r], room->fade, frames);
        ek_ring_commit(&room->lines[r]);
    }
}

static void narrow(const struct ek_voicing *voicing, struct ek_rows *wet, size_t channels,
                   size_t frames)
{
    for (size_t i = 0; i < frames; i += EK_LANES) {
        ek_vector common = {0};
        for (size_t c = 0; c < channels; c++) {
            common += voicing->common_gain * ek_vector_load(wet->row[c] + i);
        }
        for (size_t c = 0; c < channels; c++) {
            float *own = wet->row[c] + i;
            ek_vector_store(own, common + voicing->own_gain * ek_vector_load(own));
        }
    }
}

static void read_wet(struct ek_room *room, struct ek_voicing *voicing, struct ek_rows *out,
                     size_t frames)
{
    const size_t channels = room->format.channels;
    struct ek_row_view rows = ek_rows_view(&room->bus);
    for (size_t c = 0; c < channels; c++) {
        rows.row[c] = ek_taps_read(&voicing->outlets[c], room->lines, room->bus.row[c], frames);
    }
    ek_shelves_process(&voicing->tone, &rows, out, channels, frames);

    for (size_t c = 0; c < channels; c++) {
        ek_taps_play(&voicing->early[c], room->inputs, out->row[c], frames);
    }
    if (voicing->common_gain != 0) {
        narrow(voicing, out, channels, frames);
    }
}

static void read_wet_faded(struct ek_room *room, struct ek_rows *out, size_t frames)
{
    read_wet(room, room->leaving, &room->spare, frames);
    read_wet(room, room->voicing, out, frames);
    for (size_t c = 0; c < room->format.channels; c++) {
        ek_row_fade(out->row[c], room->spare.row[c], room->fade, frames);
    }
}

static void listen_to(struct ek_room *room, const struct ek_ring *rings, size_t count,
                      size_t frames)
{
    for (size_t r = 0; r < count && room->period_is_quiet; r++) {
        room->period_is_quiet = ek_grain_peak(ek_ring_head(&rings[r]), frames) < EK_ROOM_FLOOR;
    }
}

void ek_room_process(struct ek_room *room, struct ek_rows *sound, size_t frames)
{
    const size_t channels = room->format.channels;
    if (room->period_done_frames == 0) {
        begin_period(room);
    }
    for (size_t c = 0; c < channels; c++) {
        memcpy(ek_ring_head(&room->inputs[c]), sound->row[c], frames * sizeof(float));
        ek_ring_commit(&room->inputs[c]);
    }

    if (room->leaving) {
        write_lines_faded(room, frames);
        read_wet_faded(room, sound, frames);
    } else {
        write_lines(room, room->voicing, frames);
        read_wet(room, room->voicing, sound, frames);
    }

    listen_to(room, room->inputs, channels, frames);
    listen_to(room, room->lines, EK_BUS_WIDTH, frames);
    advance(room, frames);
}

bool ek_room_has_died(const struct ek_room *room)
{
    /* The input's rings are the longest. */
    return room->quiet_frames > room->inputs[0].capacity;
}

float ek_room_fall_s(const struct ek_reverb_params *params, float db)
{
    const struct ek_bands rt60_s = ek_decay_times(params);
    const float longest_s = ek_max(rt60_s.mid, ek_max(rt60_s.low, rt60_s.high));
    return ek_voicing_onset_s(params) + longest_s * db / 60;
}
