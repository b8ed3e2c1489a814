#include "cli/plot/timeline.h"

#include <math.h>

#include "cli/audio_input.h"
#include "cli/loudness_meter.h"
#include "cli/messages.h"
#include "cli/offline.h"

/* Above +120 dBFS a sample is damage, and its power would not fit a float. */
#define SAMPLE_LIMIT 1e6

struct gauge {
    ebur128_state *meter;
    struct track *track;
    uint64_t frames;
};

struct bench {
    struct gauge before;
    struct gauge after;
    struct series *gains_db;
    bool is_out_of_memory;
};

static void append(struct bench *bench, struct series *series, double value)
{
    if (series->count == series->capacity) {
        const size_t capacity = 2 * series->capacity + 1024;
        float *values = reallocarray(series->values, capacity, sizeof *values);
        if (!values) {
            bench->is_out_of_memory = true;
            return;
        }
        series->values = values;
        series->capacity = capacity;
    }
    series->values[series->count++] = (float)value;
}

static void on_tick(void *context, const struct ek_leveller_report *report)
{
    struct bench *bench = context;
    append(bench, bench->gains_db, report->gain_db);
}

/* Spoils the samples. */
static void measure(struct bench *bench, struct gauge *gauge, double *samples, size_t frames)
{
    ebur128_state *meter = gauge->meter;
    struct series *powers = &gauge->track->powers;
    for (size_t i = 0; i < frames * meter->channels; i++) {
        samples[i] = fabs(samples[i]) < SAMPLE_LIMIT ? samples[i] : 0;
    }
    while (frames > 0 && !bench->is_out_of_memory) {
        const uint64_t tick_end =
            (uint64_t)(powers->count + 1) * meter->samplerate / EK_TICKS_PER_SECOND;
        const size_t until_end = (size_t)(tick_end - gauge->frames);
        const size_t count = frames < until_end ? frames : until_end;
        bench->is_out_of_memory = ebur128_add_frames_double(meter, samples, count) != 0;
        gauge->frames += count;
        samples += count * meter->channels;
        frames -= count;
        if (count == until_end) {
            double lufs = -HUGE_VAL;
            ebur128_loudness_window(meter, 1000 / EK_TICKS_PER_SECOND, &lufs);
            append(bench, powers, pow(10, lufs / 10));
        }
    }
}

static int take_chunk(void *context, const struct offline_chunk *chunk)
{
    struct bench *bench = context;
    measure(bench, &bench->before, chunk->in, chunk->in_frames);
    measure(bench, &bench->after, chunk->out, chunk->out_frames);
    return bench->is_out_of_memory ? fail("out of memory") : EXIT_SUCCESS;
}

static struct gauge gauge_open(const struct ek_format *format, struct track *track)
{
    const int mode = EBUR128_MODE_I | EBUR128_MODE_LRA;
    return (struct gauge){.meter = ek_loudness_meter_new(format, mode), .track = track};
}

static void gauge_close(struct gauge *gauge)
{
    if (gauge->meter) {
        ebur128_loudness_global(gauge->meter, &gauge->track->integrated_lufs);
        ebur128_loudness_range(gauge->meter, &gauge->track->range_lu);
        ek_loudness_meter_free(gauge->meter);
    }
}

static int play(struct timeline *timeline, struct audio_input *input, struct ek_chain *chain)
{
    struct bench bench = {
        .before = gauge_open(&input->format, &timeline->before),
        .after = gauge_open(&input->format, &timeline->after),
        .gains_db = &timeline->gains_db,
    };
    ek_chain_observe(chain, &(struct ek_chain_observer){.tick = on_tick, .context = &bench});
    const struct offline_sink sink = {EK_SAMPLE_FLOAT, NULL, take_chunk, &bench};
    const int status = bench.before.meter && bench.after.meter
                           ? offline_transfer(input, chain, &sink)
                           : fail("out of memory");
    gauge_close(&bench.before);
    gauge_close(&bench.after);
    return status;
}

int timeline_measure(struct timeline *timeline, const char *path,
                     const struct ek_settings *settings)
{
    struct audio_input input;
    struct ek_chain *chain = NULL;
    *timeline = (struct timeline){0};
    int status = audio_input_open(&input, path);
    status = status == EXIT_SUCCESS ? offline_chain_new(&input.format, settings, &chain) : status;
    status = status == EXIT_SUCCESS ? play(timeline, &input, chain) : status;
    ek_chain_free(chain);
    audio_input_close(&input);
    return status;
}

void timeline_clear(struct timeline *timeline)
{
    free(timeline->before.powers.values);
    free(timeline->after.powers.values);
    free(timeline->gains_db.values);
}
