#include "dsp/room/reverb.h"

#include <stdlib.h>

#include "dsp/filters/planes.h"
#include "dsp/room/room.h"

#define TAIL_DEPTH_DB 70.0F

/* Each lies about halfway, in octaves, between the bands that it parts. */
#define LOW_CROSSOVER_HZ 250.0F
#define HIGH_CROSSOVER_HZ 4100.0F

struct ek_reverb {
    struct ek_format wet_format;            /* the stream's without the LFE */
    size_t stream_channel[EK_MAX_CHANNELS]; /* for each of its channels */
    struct ek_planes planes;
    size_t fade_grains;
    struct ek_reverb_params params;
    struct ek_room *room;
    bool sounding;       /* otherwise the room is empty, and is not run */
    struct ek_ramp send; /* a sound cut in mid-wave would echo as a click */
    struct ek_ramp level;
};

struct ek_reverb *ek_reverb_new(const struct ek_format *format)
{
    struct ek_reverb *reverb = calloc(1, sizeof *reverb);
    if (!reverb) {
        return NULL;
    }
    struct ek_format *wet = &reverb->wet_format;
    *wet = *format;
    wet->channels = 0;
    for (size_t c = 0; c < format->channels; c++) {
        if (format->position[c] != EK_POSITION_LFE) {
            reverb->stream_channel[wet->channels] = c;
            wet->position[wet->channels++] = format->position[c];
        }
    }
    reverb->planes = ek_planes_of(wet);
    reverb->fade_grains = (size_t)(EK_FADE_MS * (float)format->rate / 1000) / reverb->planes.grain;
    reverb->room = ek_room_new(wet);
    if (!reverb->room) {
        free(reverb);
        return NULL;
    }
    return reverb;
}

void ek_reverb_free(struct ek_reverb *reverb)
{
    if (reverb) {
        ek_room_free(reverb->room);
        free(reverb);
    }
}

/* The rings are sized for these ranges. */
struct ek_reverb_params ek_reverb_within_range(struct ek_reverb_params params)
{
    params.model = (unsigned)params.model < EK_REVERB_MODEL_COUNT ? params.model : EK_REVERB_ROOM;
    params.level_db = ek_clamp(params.level_db, -60, 6);
    params.decay_s = ek_clamp(params.decay_s, 0.1F, 10);
    params.low_decay = ek_clamp(params.low_decay, 0.25F, 4);
    params.high_decay = ek_clamp(params.high_decay, 0.1F, 2);
    params.size_m = ek_clamp(params.size_m, 2, EK_REVERB_MAX_SIZE_M);
    params.predelay_ms = ek_clamp(params.predelay_ms, 0, EK_REVERB_MAX_PREDELAY_MS);
    params.early = ek_clamp(params.early, 0, 1);
    params.width = ek_clamp(params.width, 0, 1);
    const float low_hz = params.low_crossover_hz;
    const float high_hz = params.high_crossover_hz;
    params.low_crossover_hz = low_hz == 0 ? LOW_CROSSOVER_HZ : ek_clamp(low_hz, 100, 1000);
    params.high_crossover_hz = high_hz == 0 ? HIGH_CROSSOVER_HZ : ek_clamp(high_hz, 1200, 8000);
    struct ek_points *taps = &params.taps;
    taps->count = taps->count < EK_MAX_POINTS ? taps->count : EK_MAX_POINTS;
    for (size_t t = 0; t < taps->count; t++) {
        taps->x[t] = ek_clamp(taps->x[t], EK_REVERB_MIN_TAP_MS, EK_REVERB_MAX_TAP_MS);
        taps->y[t] = ek_clamp(taps->y[t], EK_REVERB_MIN_TAP_DB, 0);
    }
    return params;
}

void ek_reverb_configure(struct ek_reverb *reverb, const struct ek_reverb_params *params)
{
    reverb->params = ek_reverb_within_range(*params);
    const bool enabled = params->enabled && reverb->wet_format.channels > 0;
    const size_t steps = enabled || reverb->sounding ? reverb->fade_grains : 0;
    ek_ramp_aim(&reverb->send, enabled ? 1 : 0, steps);
    ek_ramp_aim(&reverb->level, enabled ? ek_db_to_gain(reverb->params.level_db) : 0, steps);
    if (enabled) {
        ek_room_tune(reverb->room, &reverb->params);
    }
}

void ek_reverb_reset(struct ek_reverb *reverb)
{
    ek_room_clear(reverb->room);
    reverb->sounding = false;
    ek_ramp_finish(&reverb->send);
    ek_ramp_finish(&reverb->level);
}

static bool is_off(const struct ek_reverb *reverb)
{
    return ek_ramp_rests_at(&reverb->level, 0);
}

/* The first grain from `start` on that has sound, or the end of the block. */
static size_t skip_silence(const struct ek_reverb *reverb, const struct ek_block *block,
                           size_t start)
{
    size_t end = block->frames;
    for (size_t c = 0; c < reverb->wet_format.channels; c++) {
        const float *samples = block->channel[reverb->stream_channel[c]];
        size_t i = start;
        while (i < end && ek_grain_peak(samples + i, reverb->planes.grain) < EK_ROOM_FLOOR) {
            i += reverb->planes.grain;
        }
        end = i;
    }
    return end;
}

/* The span works in place. */
static void process_ramped(struct ek_reverb *reverb, const struct ek_span *span)
{
    const struct ek_planes *planes = &reverb->planes;
    const size_t grains = ek_grains_in(span->frames, planes->grain);
    struct ek_rows sent_rows;
    struct ek_rows wet_rows = {0};
    struct ek_block sent = {.frames = span->frames};
    struct ek_block wet = sent;
    struct ek_block sum = sent;
    struct ek_span inner = {.gain = 1, .frames = span->frames};
    for (size_t c = 0; c < reverb->wet_format.channels; c++) {
        inner.dry[c] = sent.channel[c] = sent_rows.row[c];
        inner.sum[c] = wet.channel[c] = wet_rows.row[c];
        sum.channel[c] = span->sum[c];
    }
    float gains[EK_COURSE_POINTS];
    ek_course_of(gains, &reverb->send, grains);
    planes->kernels->scale(planes, &sent, &sum, gains);
    ek_room_process(reverb->room, &inner);
    ek_course_of(gains, &reverb->level, grains);
    planes->kernels->scale(planes, &wet, &wet, gains);
    planes->kernels->add(planes, &sum, &wet, 1);
}

/* Returns how many frames it took. */
static size_t process_span(struct ek_reverb *reverb, struct ek_block *block, size_t start)
{
    struct ek_span span;
    span.gain = reverb->level.value;
    span.frames = ek_room_span(reverb->room);
    if (span.frames > block->frames - start) {
        span.frames = block->frames - start;
    }
    if (reverb->level.goal == 0 && span.frames > reverb->level.steps_left * reverb->planes.grain) {
        span.frames = reverb->level.steps_left * reverb->planes.grain;
    }
    for (size_t c = 0; c < reverb->wet_format.channels; c++) {
        span.dry[c] = span.sum[c] = block->channel[reverb->stream_channel[c]] + start;
    }
    if (reverb->level.steps_left == 0 && ek_ramp_rests_at(&reverb->send, 1)) {
        ek_room_process(reverb->room, &span);
    } else {
        process_ramped(reverb, &span);
    }
    return span.frames;
}

void ek_reverb_process(struct ek_reverb *reverb, struct ek_block *block)
{
    size_t start = 0;
    while (start < block->frames && !is_off(reverb)) {
        const size_t sound = reverb->sounding ? start : skip_silence(reverb, block, start);
        reverb->sounding = sound == start;
        start = reverb->sounding ? start + process_span(reverb, block, start) : sound;
        if (!reverb->sounding || is_off(reverb) || ek_room_has_died(reverb->room)) {
            ek_reverb_reset(reverb);
        }
    }
}

size_t ek_reverb_tail_frames(const struct ek_reverb *reverb)
{
    if (reverb->level.goal == 0) {
        return 0;
    }
    const float fall_s = ek_room_fall_s(&reverb->params, TAIL_DEPTH_DB + reverb->params.level_db);
    return (size_t)(fall_s * (float)reverb->wet_format.rate);
}
