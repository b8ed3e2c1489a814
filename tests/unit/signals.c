#include "tests/unit/signals.h"

#include <stdlib.h>
#include <string.h>

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line)
{
    if (!(value >= low && value <= high)) {
        print_error("%s is %g, not from %g to %g\n", what, value, low, high);
        _fail(file, line);
    }
}

static struct signal allocate(struct ek_format format, size_t frames)
{
    struct signal signal = {.format = format, .frames = frames};
    for (size_t c = 0; c < format.channels; c++) {
        signal.channel[c] = calloc(frames, sizeof(float));
        if (!signal.channel[c]) {
            abort();
        }
    }
    return signal;
}

struct signal signal_new(uint32_t rate, uint32_t channels, double seconds)
{
    const size_t grains = (size_t)ceil(seconds * rate / EK_MAX_GRAIN_FRAMES);
    return allocate(ek_format_default(rate, channels), grains * EK_MAX_GRAIN_FRAMES);
}

struct signal signal_copy(const struct signal *signal)
{
    struct signal copy = allocate(signal->format, signal->frames);
    for (size_t c = 0; c < copy.format.channels; c++) {
        memcpy(copy.channel[c], signal->channel[c], copy.frames * sizeof(float));
    }
    return copy;
}

void signal_free(struct signal *signal)
{
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        free(signal->channel[c]);
    }
}

size_t signal_frame_at(const struct signal *signal, double seconds)
{
    const size_t frame = (size_t)llround(seconds * signal->format.rate);
    return frame < signal->frames ? frame : signal->frames;
}

void signal_sine(struct signal *signal, double from_s, double to_s, double hz, double db)
{
    const double amplitude = pow(10, db / 20);
    const size_t end = signal_frame_at(signal, to_s);
    for (size_t i = signal_frame_at(signal, from_s); i < end; i++) {
        const double sample = amplitude * sin(2 * M_PI * hz * (double)i / signal->format.rate);
        for (size_t c = 0; c < signal->format.channels; c++) {
            signal->channel[c][i] = (float)sample;
        }
    }
}

void signal_noise(struct signal *signal, double from_s, double to_s, double db, uint32_t seed)
{
    const double amplitude = pow(10, db / 20);
    const size_t end = signal_frame_at(signal, to_s);
    for (size_t i = signal_frame_at(signal, from_s); i < end; i++) {
        for (size_t c = 0; c < signal->format.channels; c++) {
            signal->channel[c][i] = (float)(amplitude * random_uniform(&seed));
        }
    }
}

struct ek_block signal_block(const struct signal *signal, size_t start, size_t frames)
{
    const size_t left = signal->frames - start;
    struct ek_block block = {.frames = frames < left ? frames : left};
    for (size_t c = 0; c < signal->format.channels; c++) {
        block.channel[c] = signal->channel[c] + start;
    }
    return block;
}

double signal_rms_db(const struct signal *signal, size_t channel, double from_s, double to_s)
{
    const size_t start = signal_frame_at(signal, from_s);
    const size_t end = signal_frame_at(signal, to_s);
    double sum = 0;
    for (size_t i = start; i < end; i++) {
        sum += (double)signal->channel[channel][i] * signal->channel[channel][i];
    }
    return 10 * log10(2 * sum / (double)(end - start));
}

double signal_peak_db(const struct signal *signal, size_t channel, double from_s, double to_s)
{
    const size_t end = signal_frame_at(signal, to_s);
    double peak = 0;
    for (size_t i = signal_frame_at(signal, from_s); i < end; i++) {
        const double size = fabs((double)signal->channel[channel][i]);
        if (isnan(size)) {
            return size;
        }
        peak = fmax(peak, size);
    }
    return 20 * log10(peak);
}

struct ek_response response_silence(uint32_t rate, uint32_t channels, size_t frames)
{
    const struct ek_format format = ek_format_default(rate, channels);
    struct ek_response response;
    assert_int_equal(ek_response_init(&response, &format, frames), 0);
    return response;
}

struct ek_response response_noise(uint32_t rate, uint32_t channels, size_t frames, double gain,
                                  double rt60_s)
{
    struct ek_response response = response_silence(rate, channels, frames);
    const double kept = pow(1000, -1 / (rate * rt60_s));
    uint32_t seed = 7;
    for (size_t c = 0; c < channels; c++) {
        double envelope = gain;
        for (size_t i = 0; i < frames; i++) {
            response.channel[c][i] = (float)(random_uniform(&seed) * envelope);
            envelope *= kept;
        }
    }
    return response;
}

double random_uniform(uint32_t *state)
{
    *state += 0x9e3779b9U;
    uint32_t bits = *state;
    bits = (bits ^ (bits >> 16)) * 0x85ebca6bU;
    bits = (bits ^ (bits >> 13)) * 0xc2b2ae35U;
    return (double)(bits ^ (bits >> 16)) / 2147483648.0 - 1;
}
