#include "daemon/meter.h"

#include <ebur128.h>
#include <sys/param.h>
#include <unistd.h>

#include "dsp/kernels/block.h"
#include "dsp/kernels/vector.h"

/* Above the input's limit: the output tap comes after the make-up gains. */
#define TAP_LIMIT 1e6F

/*
 * libebur128 keeps 150 KB for each channel. So a tap's channels go in turn through one mono meter,
 * which lasts for one tick. This much earlier audio settles its filter to within about 0.05 dB.
 */
#define RUN_UP_FRAMES(rate) ((rate) / 100)

#define MAX_TICK_FRAMES(rate) ((rate) / EK_TICKS_PER_SECOND + 2 * EK_MAX_GRAIN_FRAMES)

void meter_open(struct meter *meter, const struct ek_format *format, size_t ring_frames,
                struct ambient *ambient)
{
    *meter = (struct meter){.format = *format, .ring_frames = ring_frames, .ambient = ambient};
}

void meter_close(struct meter *meter)
{
    if (meter->ambient) {
        ambient_forget(meter->ambient, meter);
    }
}

/*
 * Reads the `frames` up to frame `end`. The rings are read, not mapped: they stay out of our
 * memory, and cannot change once checked.
 */
static bool read_ring(const struct meter *meter, int memfd, enum ek_tap tap, size_t channel,
                      uint32_t end, size_t frames, float *samples)
{
    const size_t ring_frames = meter->ring_frames;
    const size_t ring = ek_ring_offset(&meter->format, ring_frames, tap, channel);
    for (size_t done = 0; done < frames;) {
        const size_t at = (end - frames + done) & (ring_frames - 1);
        const size_t count = MIN(frames - done, ring_frames - at);
        if (pread(memfd, samples + done, count * sizeof(float),
                  (off_t)(ring + at * sizeof(float))) != (ssize_t)(count * sizeof(float))) {
            return false;
        }
        done += count;
    }
    EK_PICK_KERNELS(ek_block_kernels, &meter->format)->sanitise(samples, frames, TAP_LIMIT);
    return true;
}

/* The K-weighted mean square of the last tick's length. */
static float measure_channel(ebur128_state *state, float *samples, size_t frames)
{
    /* To a filter that has just started, DC would be a step. */
    const float offset = samples[0];
    for (size_t i = 0; i < frames; i += EK_LANES) {
        ek_vector_store(samples + i, ek_vector_load(samples + i) - offset);
    }
    double lufs = -HUGE_VAL;
    ebur128_add_frames_float(state, samples, frames);
    ebur128_loudness_window(state, 1000 / EK_TICKS_PER_SECOND, &lufs);
    return ek_lufs_to_power((float)lufs);
}

/* NaN if the rings cannot be read. `played` gets the tick's audio, unless it is NULL. */
static float measure_channels(const struct meter *meter, ebur128_state *state, int memfd,
                              enum ek_tap tap, const struct ek_tick *tick, float *played)
{
    static float samples[RUN_UP_FRAMES(EK_MAX_RATE) + MAX_TICK_FRAMES(EK_MAX_RATE) + EK_LANES];
    const struct ek_format *format = &meter->format;
    const size_t run_up = RUN_UP_FRAMES(format->rate);
    const size_t frames = tick->frames;
    float power = 0;
    for (size_t c = 0; c < format->channels; c++) {
        if (!read_ring(meter, memfd, tap, c, tick->end_frame, run_up + frames, samples)) {
            return NAN;
        }
        for (size_t i = 0; played && i < frames; i++) {
            played[i * format->channels + c] = samples[run_up + i];
        }
        const float weight = ek_format_weight(format, c);
        power += weight > 0 ? weight * measure_channel(state, samples, run_up + frames) : 0;
    }
    return power;
}

static bool measure_tap(struct meter *meter, int memfd, enum ek_tap tap, const struct ek_tick *tick,
                        float *power)
{
    static float played[MAX_TICK_FRAMES(EK_MAX_RATE) * EK_MAX_CHANNELS];
    const bool is_heard = tap == EK_TAP_OUTPUT && !(tick->flags & EK_TICK_ASIDE) &&
                          ambient_is_listening(meter->ambient);
    ebur128_state *state = ebur128_init(1, meter->format.rate, EBUR128_MODE_M);
    if (!state) {
        return false;
    }
    *power = measure_channels(meter, state, memfd, tap, tick, is_heard ? played : NULL);
    ebur128_destroy(&state);
    if (isnan(*power)) {
        return false;
    }
    if (is_heard) {
        ambient_hear_output(meter->ambient, meter, &meter->format, played, tick->frames,
                            ek_clamp(tick->volume_db, EK_SILENCE_DB, -EK_SILENCE_DB));
    }
    meter->power[tap][meter->ticks % METER_HISTORY_TICKS] = *power;
    return true;
}

bool meter_measure(struct meter *meter, int memfd, const struct ek_tick *tick,
                   struct ek_law_reading *reading)
{
    reading->applied_db = tick->applied_db;
    if (tick->frames > MAX_TICK_FRAMES(meter->format.rate) ||
        !measure_tap(meter, memfd, EK_TAP_INPUT, tick, &reading->input_power) ||
        !measure_tap(meter, memfd, EK_TAP_OUTPUT, tick, &reading->output_power)) {
        return false;
    }
    meter->ticks++;
    return true;
}

float meter_short_term_lufs(const struct meter *meter, enum ek_tap tap)
{
    float sum = 0;
    for (size_t i = 0; i < METER_HISTORY_TICKS; i++) {
        sum += meter->power[tap][i];
    }
    const float ticks = ek_clamp((float)meter->ticks, 1, METER_HISTORY_TICKS);
    return ek_max(ek_power_to_lufs(sum / ticks), METER_FLOOR_LUFS);
}
