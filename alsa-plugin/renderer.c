#include "alsa-plugin/renderer.h"

#include <sys/param.h>

#include "alsa-plugin/formats.h"
#include "stream/samples.h"

/* The most output made at once, so that the slave gets the start of a long write early. */
#define CHUNK_FRAMES 2048U
#define FADE_CHUNK_FRAMES 64U

/* After a rewind, this much earlier input brings the detectors and the reverb back into step. */
#define PRIME_MS 200U

struct ek_renderer {
    struct ek_stream *stream;
    struct ek_pcm *pcm;
    snd_pcm_format_t sample_format;
    unsigned channels;
    size_t sample_bytes;
    bool planar;

    char *history; /* a ring of interleaved input */
    snd_pcm_channel_area_t history_areas[EK_MAX_CHANNELS];
    size_t history_frames;
    size_t prime_frames;
    uint64_t origin;     /* nothing before it is heard */
    uint64_t input_end;  /* goes back with a rewind */
    uint64_t stored_end; /* does not */

    char *output; /* a ring for all that the slave can hold, and what waits to go there */
    size_t output_frames;
    uint64_t processed;
    bool stale; /* the stream has seen input that was since taken back */
    uint64_t fade_start;
    uint64_t fade_end;
};

struct ek_renderer *ek_renderer_new(struct ek_stream *stream, const struct ek_format *format,
                                    snd_pcm_format_t sample_format, size_t buffer_frames,
                                    bool planar)
{
    struct ek_renderer *renderer = calloc(1, sizeof *renderer);
    if (!renderer) {
        return NULL;
    }
    renderer->sample_format = sample_format;
    renderer->channels = format->channels;
    renderer->sample_bytes = ek_sample_bytes(ek_sample_type_of(sample_format));
    renderer->planar = planar;
    renderer->prime_frames = ek_stream_latency(stream) + format->rate * PRIME_MS / 1000;
    renderer->history_frames = buffer_frames + renderer->prime_frames;
    renderer->output_frames = buffer_frames + ek_stream_latency(stream) + CHUNK_FRAMES;

    size_t frame_bytes = renderer->sample_bytes * format->channels;
    renderer->history = calloc(renderer->history_frames, frame_bytes);
    renderer->output = calloc(renderer->output_frames, frame_bytes);
    if (!renderer->history || !renderer->output ||
        ek_renderer_set_stream(renderer, stream, format) < 0) {
        ek_renderer_free(renderer);
        return NULL;
    }
    for (size_t c = 0; c < format->channels; c++) {
        renderer->history_areas[c] = (snd_pcm_channel_area_t){
            .addr = renderer->history,
            .first = (unsigned)(8 * c * renderer->sample_bytes),
            .step = (unsigned)(8 * frame_bytes),
        };
    }
    return renderer;
}

void ek_renderer_free(struct ek_renderer *renderer)
{
    if (renderer) {
        ek_pcm_free(renderer->pcm);
        free(renderer->history);
        free(renderer->output);
        free(renderer);
    }
}

int ek_renderer_set_stream(struct ek_renderer *renderer, struct ek_stream *stream,
                           const struct ek_format *format)
{
    struct ek_pcm *pcm =
        ek_pcm_new(ek_sample_type_of(renderer->sample_format), format, ek_stream_processor(stream));
    if (!pcm) {
        return -ENOMEM;
    }
    ek_pcm_free(renderer->pcm);
    renderer->pcm = pcm;
    renderer->stream = stream;
    renderer->stale = true;
    return 0;
}

size_t ek_renderer_latency(const struct ek_renderer *renderer)
{
    return ek_stream_latency(renderer->stream);
}

void ek_renderer_clear(struct ek_renderer *renderer, uint64_t position)
{
    renderer->origin = position;
    renderer->input_end = position;
    renderer->stored_end = position;
    renderer->fade_end = 0;
    renderer->stale = true;
}

/* Where a frame lies in a ring, and how many of `frames` follow it in one piece. */
static size_t locate(size_t ring_frames, uint64_t position, uint64_t frames, size_t *index)
{
    *index = (size_t)(position % ring_frames);
    return (size_t)MIN(frames, ring_frames - *index);
}

void ek_renderer_store(struct ek_renderer *renderer, const snd_pcm_channel_area_t *areas,
                       snd_pcm_uframes_t offset, size_t frames)
{
    snd_pcm_areas_copy_wrap(renderer->history_areas,
                            (size_t)(renderer->input_end % renderer->history_frames),
                            renderer->history_frames, areas, offset, offset + frames,
                            renderer->channels, frames, renderer->sample_format);
    renderer->input_end += frames;
    renderer->stored_end = MAX(renderer->stored_end, renderer->input_end);
}

void ek_renderer_seek(struct ek_renderer *renderer, uint64_t end)
{
    while (renderer->stored_end < end) {
        size_t index = 0;
        size_t run = locate(renderer->history_frames, renderer->stored_end,
                            end - renderer->stored_end, &index);
        snd_pcm_areas_silence(renderer->history_areas, index, renderer->channels, run,
                              renderer->sample_format);
        renderer->stored_end += run;
    }
    renderer->stale |= end < renderer->processed;
    renderer->input_end = end;
    renderer->fade_end = MIN(renderer->fade_end, end + ek_renderer_latency(renderer));
}

void ek_renderer_splice(struct ek_renderer *renderer, uint64_t start, uint64_t end)
{
    renderer->fade_start = start;
    renderer->fade_end = MIN(end, renderer->input_end + ek_renderer_latency(renderer));
}

uint64_t ek_renderer_input_end(const struct ek_renderer *renderer)
{
    return renderer->input_end;
}

uint64_t ek_renderer_output_end(const struct ek_renderer *renderer)
{
    if (renderer->input_end == renderer->origin) {
        return renderer->origin;
    }
    return renderer->input_end + ek_renderer_latency(renderer) + ek_stream_tail(renderer->stream);
}

/* Processes at least one frame and at most `frames`. A NULL `out` drops the result. */
static void process(struct ek_renderer *renderer, const struct ek_pcm_area *out, uint64_t frames)
{
    struct ek_pcm_area areas[EK_MAX_CHANNELS];
    const struct ek_pcm_area *in = NULL;
    if (renderer->processed < renderer->input_end) {
        size_t index = 0;
        frames = locate(renderer->history_frames, renderer->processed,
                        MIN(frames, renderer->input_end - renderer->processed), &index);
        ek_pcm_interleaved(renderer->pcm,
                           renderer->history + index * renderer->channels * renderer->sample_bytes,
                           areas);
        in = areas;
    }
    ek_pcm_process(renderer->pcm, in, out, (size_t)frames);
    renderer->processed += frames;
}

static void point_at_output(const struct ek_renderer *renderer, size_t index,
                            struct ek_pcm_area *areas)
{
    size_t sample = renderer->sample_bytes;
    size_t frame_step = renderer->planar ? sample : sample * renderer->channels;
    size_t channel_step = renderer->planar ? sample * renderer->output_frames : sample;
    for (size_t c = 0; c < renderer->channels; c++) {
        areas[c].first = renderer->output + c * channel_step + index * frame_step;
        areas[c].step_bytes = frame_step;
    }
}

/* Processes over the earlier output in `out`, and fades from that to the new. */
static void process_fading(struct ek_renderer *renderer, const struct ek_pcm_area *out,
                           size_t frames)
{
    const enum ek_sample_type type = ek_sample_type_of(renderer->sample_format);
    const uint64_t first = renderer->processed;
    frames = (size_t)MIN(MIN(frames, FADE_CHUNK_FRAMES), renderer->fade_end - first);
    double earlier[EK_MAX_CHANNELS][FADE_CHUNK_FRAMES];
    for (size_t c = 0; c < renderer->channels; c++) {
        ek_samples_read(type, out[c], earlier[c], frames);
    }
    process(renderer, out, frames);
    frames = (size_t)(renderer->processed - first);
    const double step = 1 / (double)(renderer->fade_end - renderer->fade_start + 1);
    for (size_t c = 0; c < renderer->channels; c++) {
        double values[FADE_CHUNK_FRAMES];
        ek_samples_read(type, out[c], values, frames);
        for (size_t i = 0; i < frames; i++) {
            if (values[i] != earlier[c][i]) {
                double weight = step * (double)(renderer->fade_end - first - i);
                values[i] += weight * (earlier[c][i] - values[i]);
            }
        }
        ek_samples_write(type, out[c], values, frames);
    }
}

size_t ek_renderer_output(struct ek_renderer *renderer, uint64_t position, size_t max_frames,
                          struct ek_pcm_area *areas)
{
    if (renderer->stale) {
        ek_stream_reset(renderer->stream);
        ek_pcm_reset(renderer->pcm);
        renderer->processed = position - MIN(position - renderer->origin, renderer->prime_frames);
        renderer->stale = false;
    }
    while (renderer->processed < position) {
        process(renderer, NULL, position - renderer->processed);
    }
    size_t index = 0;
    size_t frames = locate(renderer->output_frames, position, max_frames, &index);
    point_at_output(renderer, index, areas);
    if (renderer->processed == position) {
        if (position >= renderer->fade_start && position < renderer->fade_end) {
            process_fading(renderer, areas, frames);
        } else {
            process(renderer, areas, MIN(frames, CHUNK_FRAMES));
        }
    }
    return (size_t)MIN(frames, renderer->processed - position);
}
