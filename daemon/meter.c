#include "daemon/meter.h"

#include <unistd.h>

#include "dsp/kernels/block.h"
#include "stream/loudness_meter.h"

#define CHUNK_FRAMES 4096

/* Above the input's limit: the output tap comes after the make-up gains. */
#define TAP_LIMIT 1e6F

bool meter_open(struct meter *meter, const struct ek_format *format, struct ambient *ambient)
{
    *meter = (struct meter){.format = *format, .ambient = ambient};
    for (size_t tap = 0; tap < EK_TAP_COUNT; tap++) {
        /* Momentary mode alone: any other keeps a history that grows without bound. */
        meter->state[tap] = ek_loudness_meter_new(format, EBUR128_MODE_M);
    }
    return meter->state[EK_TAP_INPUT] && meter->state[EK_TAP_OUTPUT];
}

void meter_close(struct meter *meter)
{
    if (meter->ambient) {
        ambient_forget(meter->ambient, meter);
    }
    for (size_t tap = 0; tap < EK_TAP_COUNT; tap++) {
        ek_loudness_meter_free(meter->state[tap]);
    }
}

/* The rings are read, not mapped: they stay out of our memory, and cannot change once checked. */
static bool add_chunk(struct meter *meter, int memfd, enum ek_tap tap, const struct ek_tick *tick,
                      size_t at, size_t frames)
{
    static float planar[CHUNK_FRAMES];
    static float interleaved[CHUNK_FRAMES * EK_MAX_CHANNELS];
    const size_t channels = meter->format.channels;
    const size_t bytes = frames * sizeof(float);
    for (size_t c = 0; c < channels; c++) {
        const size_t offset = ek_ring_offset(&meter->format, tap, c) + at * sizeof(float);
        if (pread(memfd, planar, bytes, (off_t)offset) != (ssize_t)bytes) {
            return false;
        }
        EK_PICK_KERNELS(ek_block_kernels, &meter->format)->sanitise(planar, frames, TAP_LIMIT);
        for (size_t i = 0; i < frames; i++) {
            interleaved[i * channels + c] = planar[i];
        }
    }
    if (tap == EK_TAP_OUTPUT && !(tick->flags & EK_TICK_ASIDE)) {
        ambient_hear_output(meter->ambient, meter, &meter->format, interleaved, frames,
                            ek_clamp(tick->volume_db, EK_SILENCE_DB, -EK_SILENCE_DB));
    }
    return ebur128_add_frames_float(meter->state[tap], interleaved, frames) == EBUR128_SUCCESS;
}

static bool measure_tap(struct meter *meter, int memfd, enum ek_tap tap, const struct ek_tick *tick,
                        float *power)
{
    const size_t ring_frames = ek_ring_frames(&meter->format);
    for (size_t left = tick->frames; left > 0;) {
        const size_t at = (tick->end_frame - left) & (ring_frames - 1);
        size_t frames = left < CHUNK_FRAMES ? left : CHUNK_FRAMES;
        frames = frames < ring_frames - at ? frames : ring_frames - at;
        if (!add_chunk(meter, memfd, tap, tick, at, frames)) {
            return false;
        }
        left -= frames;
    }
    double lufs = -HUGE_VAL;
    ebur128_loudness_window(meter->state[tap], 1000 / EK_TICKS_PER_SECOND, &lufs);
    *power = ek_lufs_to_power((float)lufs);
    meter->power[tap][meter->ticks % METER_HISTORY_TICKS] = *power;
    return true;
}

bool meter_measure(struct meter *meter, int memfd, const struct ek_tick *tick,
                   struct ek_law_reading *reading)
{
    reading->applied_db = tick->applied_db;
    if (tick->frames > meter->format.rate / EK_TICKS_PER_SECOND + 2 * EK_MAX_GRAIN_FRAMES ||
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
