#include "dsp/analysis/wave.h"

#include <math.h>

bool ek_wave_init(struct ek_response *wave, uint32_t rate, size_t channels, size_t frames)
{
    const struct ek_format format = ek_format_default(rate, (uint32_t)channels);
    *wave = (struct ek_response){0};
    return ek_response_init(wave, &format, frames) == 0;
}

struct ek_response ek_wave_view(const struct ek_response *wave, size_t first, size_t channels)
{
    struct ek_response view = {.format = ek_format_default(wave->format.rate, (uint32_t)channels),
                               .frames = wave->frames};
    for (size_t c = 0; c < channels; c++) {
        view.channel[c] = wave->channel[first + c];
    }
    return view;
}

size_t ek_wave_frames_in(const struct ek_response *wave, double seconds)
{
    return (size_t)lround(fmax(seconds, 0) * wave->format.rate);
}

double ek_wave_seconds(const struct ek_response *wave)
{
    return (double)wave->frames / wave->format.rate;
}

double ek_wave_power(const struct ek_response *wave, size_t frame)
{
    double power = 0;
    for (size_t c = 0; c < wave->format.channels && frame < wave->frames; c++) {
        power += (double)wave->channel[c][frame] * wave->channel[c][frame];
    }
    return power;
}

double ek_wave_energy(const struct ek_response *wave, size_t from, size_t to)
{
    double energy = 0;
    for (size_t i = from; i < to && i < wave->frames; i++) {
        energy += ek_wave_power(wave, i);
    }
    return energy;
}

size_t ek_wave_loudest(const struct ek_response *wave, size_t from, size_t to)
{
    size_t loudest = from;
    double most = 0;
    for (size_t i = from; i < to && i < wave->frames; i++) {
        const double power = ek_wave_power(wave, i);
        if (power > most) {
            most = power;
            loudest = i;
        }
    }
    return loudest;
}

float ek_wave_peak(const struct ek_response *wave)
{
    double most = 0;
    for (size_t c = 0; c < wave->format.channels; c++) {
        const struct ek_response one = ek_wave_view(wave, c, 1);
        most = fmax(most, ek_wave_power(&one, ek_wave_loudest(&one, 0, one.frames)));
    }
    return (float)sqrt(most);
}

size_t ek_wave_onset(const struct ek_response *wave)
{
    const double trigger = ek_wave_power(wave, ek_wave_loudest(wave, 0, wave->frames)) / 100;
    size_t onset = 0;
    while (ek_wave_power(wave, onset) < trigger) {
        onset++;
    }
    return onset;
}

struct ek_response ek_wave_trim_end(const struct ek_response *wave, double power)
{
    struct ek_response view = *wave;
    while (view.frames > 0 && ek_wave_power(wave, view.frames - 1) <= power) {
        view.frames--;
    }
    return view;
}
