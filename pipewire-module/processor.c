#include "pipewire-module/processor.h"

#include <errno.h>

/*
 * News of a lower stream volume can overtake the audio it applies to, which would then look like a
 * burst and pull the gain down. Hearing of it late does no harm.
 */
#define SOURCE_WAIT_BLOCKS 3

/* PipeWire's default for clock.quantum-limit. */
#define LONGEST_QUANTUM_FRAMES 8192

struct job {
    void (*run)(struct ek_processor *processor, const void *in, void *out);
    struct ek_processor *processor;
    const void *in;
    void *out;
};

static int run_job(struct spa_loop *loop, bool async, uint32_t seq, const void *data, size_t size,
                   void *user_data)
{
    (void)loop, (void)async, (void)seq, (void)data, (void)size;
    const struct job *job = user_data;
    job->run(job->processor, job->in, job->out);
    return 0;
}

/* Runs a job between two blocks of audio, and waits for it. */
static void on_data_thread(struct job job)
{
    pw_loop_invoke(job.processor->data_loop, run_job, 0, NULL, 0, true, &job);
}

static void swap_job(struct ek_processor *processor, const void *in, void *out)
{
    (void)in;
    struct ek_stream **other = out;
    SPA_SWAP(processor->stream, *other);
    processor->blocks = 0;
}

static void gains_job(struct ek_processor *processor, const void *in, void *out)
{
    (void)out;
    const struct ek_gains *gains = in;
    if (processor->stream) {
        ek_stream_set_volume(processor->stream, gains->sink);
        /* Not put off again and again while a slider is dragged down. */
        if (gains->source < processor->gains.source && processor->source_wait_blocks == 0) {
            processor->source_wait_blocks = SOURCE_WAIT_BLOCKS;
        } else if (gains->source > processor->gains.source) {
            ek_stream_set_source_volume(processor->stream, gains->source);
        }
    }
    processor->gains = *gains;
}

static void adopt_job(struct ek_processor *processor, const void *in, void *out)
{
    (void)out;
    ek_stream_adopt(processor->stream, in);
}

static void settings_job(struct ek_processor *processor, const void *in, void *out)
{
    (void)in;
    *(struct ek_settings *)out = *ek_stream_settings(processor->stream);
    processor->settings_serial = ek_stream_settings_serial(processor->stream);
}

struct call {
    void (*function)(void *argument);
    void *argument;
};

static void call_job(struct ek_processor *processor, const void *in, void *out)
{
    (void)processor, (void)out;
    const struct call *call = in;
    call->function(call->argument);
}

static void between_blocks(void *processor, void (*function)(void *argument), void *argument)
{
    on_data_thread((struct job){call_job, processor, .in = &(struct call){function, argument}});
}

static void remaining_job(struct ek_processor *processor, const void *in, void *out)
{
    (void)in;
    const struct ek_stream *stream = processor->stream;
    *(size_t *)out = ek_stream_latency(stream) + ek_stream_tail(stream) + processor->block_frames;
}

bool ek_processor_start(struct ek_processor *processor, const struct ek_setup *setup,
                        const struct ek_format *format, bool inherit)
{
    ek_processor_stop(processor);
    struct ek_stream *stream = ek_stream_new(setup, format, LONGEST_QUANTUM_FRAMES);
    if (!stream) {
        return false;
    }
    if (inherit && processor->retired) {
        ek_stream_inherit(stream, processor->retired);
    }
    ek_stream_set_volume(stream, processor->gains.sink);
    ek_stream_set_source_volume(stream, processor->gains.source);
    ek_stream_reset(stream); /* so that the very first block obeys the volume */
    processor->settings_serial = ek_stream_settings_serial(stream);
    on_data_thread((struct job){swap_job, processor, .out = &stream});
    ek_stream_free(processor->retired);
    processor->retired = NULL;
    return true;
}

void ek_processor_stop(struct ek_processor *processor)
{
    if (processor->stream) {
        on_data_thread((struct job){swap_job, processor, .out = &processor->retired});
        ek_stream_detach(processor->retired);
    }
}

void ek_processor_clear(struct ek_processor *processor)
{
    ek_stream_free(processor->stream);
    ek_stream_free(processor->retired);
}

void ek_processor_set_gains(struct ek_processor *processor, const struct ek_gains *gains)
{
    bool changed = gains->source != processor->gains.source;
    for (size_t channel = 0; channel < EK_MAX_CHANNELS; channel++) {
        changed |= gains->sink[channel] != processor->gains.sink[channel];
    }
    if (changed) {
        on_data_thread((struct job){gains_job, processor, .in = gains});
    }
}

void ek_processor_adopt(struct ek_processor *processor, const struct ek_setup *setup)
{
    on_data_thread((struct job){adopt_job, processor, .in = setup});
}

void ek_processor_catch_up(struct ek_processor *processor, struct ek_settings *settings)
{
    unsigned before = processor->settings_serial;
    on_data_thread((struct job){settings_job, processor, .out = settings});
    if (processor->settings_serial != before) {
        ek_stream_load_files(processor->stream,
                             &(struct ek_between_blocks){between_blocks, processor});
    }
}

size_t ek_processor_remaining(struct ek_processor *processor)
{
    size_t frames = 0;
    on_data_thread((struct job){remaining_job, processor, .out = &frames});
    return frames;
}

bool ek_processor_run(struct ek_processor *processor, const float *const *in, float *const *out,
                      uint32_t channels, size_t frames)
{
    if (!processor->stream) {
        for (uint32_t channel = 0; channel < channels; channel++) {
            for (size_t frame = 0; frame < frames; frame++) {
                out[channel][frame] = in[channel][frame] * processor->gains.sink[channel];
            }
        }
        return false;
    }
    if (processor->source_wait_blocks > 0 && --processor->source_wait_blocks == 0) {
        ek_stream_set_source_volume(processor->stream, processor->gains.source);
    }
    processor->block_frames = frames;
    processor->blocks++;
    ek_stream_process(processor->stream, in, out, frames);
    return ek_stream_settings_serial(processor->stream) != processor->settings_serial;
}
