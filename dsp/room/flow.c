#include "dsp/room/flow.h"

#include "dsp/room/wiring.h"

static const float silence[EK_SPAN_FRAMES];

static void steer(struct ek_flow *flow, uint32_t period)
{
    ek_wander_steer(&flow->voicing->lines, &flow->lines, period);
    if (flow->leaving) {
        ek_wander_steer(&flow->leaving->lines, &flow->lines, period);
    }
}

/* A new voicing's diffusion starts empty: a sudden start would come out of it as a click. */
static void fill_feed(struct ek_flow *flow, const struct ek_voicing *voicing, size_t count,
                      size_t frames)
{
    for (size_t r = 0; r < count; r++) {
        ek_taps_play(&voicing->feed[r], &flow->inputs.ring, silence, flow->feed.row[r], frames);
        if (flow->leaving && voicing != flow->leaving) {
            ek_row_fade(flow->feed.row[r], silence, flow->fade, frames);
        }
    }
}

static void read_lines(struct ek_flow *flow, struct ek_voicing *voicing, size_t frames)
{
    ek_wander_read(&voicing->lines, &flow->lines.ring, &voicing->absorption, &flow->bus, frames);
}

static void write_dense(struct ek_flow *flow, struct ek_voicing *voicing, size_t frames)
{
    static const float ones[EK_BUS_WIDTH] = {1, 1, 1, 1, 1, 1, 1, 1};
    /* With two channels no row has a second tap, so the diffuser can read the ring itself. */
    const bool is_direct = flow->channels <= 2 && !flow->leaving;
    struct ek_spread_rows feed;
    if (is_direct) {
        feed = ek_ring_rows(&flow->inputs.ring, voicing->first_feed_age, flow->feed_places);
    } else {
        fill_feed(flow, voicing, EK_BUS_WIDTH, frames);
        feed = ek_rows_spread(&flow->feed, flow->feed_places);
    }
    const struct ek_spread_rows heads =
        ek_ring_rows(&flow->lines.ring, flow->lines.head, flow->head_places);
    const struct ek_spread_rows diffused = ek_diffuser_process(
        &voicing->diffuser, feed, is_direct ? voicing->first_feed_gain : ones, frames);
    /* Here, it gives the diffuser's stores time to land before they are read. */
    read_lines(flow, voicing, frames);
    ek_bus_mix(diffused, NULL, &flow->bus, heads, frames);
    ek_ring_commit_rows(&flow->lines.ring, heads.places);
}

static void write_lines(struct ek_flow *flow, struct ek_voicing *voicing, size_t frames)
{
    if (voicing->model->is_dense) {
        write_dense(flow, voicing, frames);
    } else {
        fill_feed(flow, voicing, flow->channels, frames);
        ek_allpasses_process(&voicing->allpasses, &flow->feed, frames);
        read_lines(flow, voicing, frames);
        ek_wiring_feed(voicing->model, &flow->feed, flow->channels, &flow->bus, frames);
        ek_wiring_write(voicing->model, &flow->bus, &flow->lines, frames);
    }
}

static void write_lines_faded(struct ek_flow *flow, size_t frames)
{
    const struct ek_ring *ring = &flow->lines.ring;
    write_lines(flow, flow->leaving, frames);
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        memcpy(flow->spare.row[r], ek_ring_at(ring, flow->lines.head[r]), frames * sizeof(float));
    }
    write_lines(flow, flow->voicing, frames);
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        float *head = ek_ring_at(ring, flow->lines.head[r]);
        ek_row_fade(head, flow->spare.row[r], flow->fade, frames);
        ek_ring_commit(ring, head);
    }
}

static void narrow(const struct ek_voicing *voicing, struct ek_rows *wet, size_t channels,
                   size_t frames)
{
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        ek_wide common = {0};
        for (size_t c = 0; c < channels; c++) {
            common += voicing->common_gain * ek_wide_load(wet->row[c] + i);
        }
        for (size_t c = 0; c < channels; c++) {
            float *own = wet->row[c] + i;
            ek_wide_store(own, common + voicing->own_gain * ek_wide_load(own));
        }
    }
}

/* Returns the peak of the first channel's tail, through which all that is in the lines passes. */
static ek_wide read_wet(struct ek_flow *flow, struct ek_voicing *voicing, struct ek_rows *out,
                        size_t frames)
{
    const size_t channels = flow->channels;
    const float *tails[EK_MAX_CHANNELS + 1];
    tails[0] = tails[channels] = silence;
    for (size_t c = 0; c < channels; c++) {
        const struct ek_taps *outlets = &voicing->outlets[c];
        if (voicing->model->is_dense) {
            tails[c] = ek_ring_at(&flow->lines.ring, outlets->age[0]);
        } else {
            ek_taps_play(outlets, &flow->lines.ring, silence, flow->bus.row[c], frames);
            tails[c] = flow->bus.row[c];
        }
    }
    ek_wide peak = {0};
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        peak = ek_peak_with(peak, ek_wide_load(tails[0] + i));
    }
    ek_tone_process(&voicing->tone, tails, out, channels, frames);
    for (size_t c = 0; c < channels; c++) {
        ek_taps_play(&voicing->early[c], &flow->inputs.ring, out->row[c], out->row[c], frames);
    }
    if (voicing->common_gain != 0) {
        narrow(voicing, out, channels, frames);
    }
    return peak;
}

static ek_wide read_wet_faded(struct ek_flow *flow, size_t frames)
{
    const ek_wide leaving_peak = read_wet(flow, flow->leaving, &flow->spare, frames);
    const ek_wide peak = read_wet(flow, flow->voicing, &flow->wet, frames);
    for (size_t c = 0; c < flow->channels; c++) {
        ek_row_fade(flow->wet.row[c], flow->spare.row[c], flow->fade, frames);
    }
    flow->fade.done_frames += frames;
    if (flow->fade.done_frames == flow->fade.total_frames) {
        flow->leaving = NULL;
    }
    return ek_wide_max(leaving_peak, peak);
}

static bool run(struct ek_flow *flow, const struct ek_span *span)
{
    const size_t frames = span->frames;
    ek_wide peak = {0};
    for (size_t c = 0; c < flow->channels; c++) {
        peak = ek_wide_max(peak, ek_tracks_write(&flow->inputs, c, span->dry[c], frames));
    }
    if (flow->leaving) {
        write_lines_faded(flow, frames);
        peak = ek_wide_max(peak, read_wet_faded(flow, frames));
    } else {
        write_lines(flow, flow->voicing, frames);
        peak = ek_wide_max(peak, read_wet(flow, flow->voicing, &flow->wet, frames));
    }
    for (size_t c = 0; c < flow->channels; c++) {
        ek_row_add(span->sum[c], flow->wet.row[c], span->gain, frames);
    }
    ek_ring_advance(&flow->inputs.ring, frames);
    ek_ring_advance(&flow->lines.ring, frames);
    return ek_wide_any(peak >= EK_ROOM_FLOOR);
}

EK_DEFINE_KERNELS(ek_flow_kernels) = {steer, run};
