#include "dsp/analysis/spectrum.h"

#include <stdlib.h>
#include <string.h>

bool ek_spectrum_init(struct ek_spectrum *spectrum, size_t least_frames)
{
    const int frames = kiss_fftr_next_fast_size_real((int)least_frames);
    *spectrum = (struct ek_spectrum){.frames = (size_t)frames, .bins = (size_t)frames / 2 + 1};
    spectrum->bin = calloc(spectrum->bins, sizeof *spectrum->bin);
    spectrum->time = calloc(spectrum->frames, sizeof *spectrum->time);
    spectrum->plan = kiss_fftr_alloc(frames, 0, NULL, NULL);
    return spectrum->bin && spectrum->time && spectrum->plan;
}

void ek_spectrum_free(struct ek_spectrum *spectrum)
{
    free(spectrum->bin);
    free(spectrum->time);
    kiss_fftr_free(spectrum->plan);
    *spectrum = (struct ek_spectrum){0};
}

void ek_spectrum_take(struct ek_spectrum *spectrum, const float *samples, size_t count)
{
    memcpy(spectrum->time, samples, count * sizeof(float));
    memset(spectrum->time + count, 0, (spectrum->frames - count) * sizeof(float));
    kiss_fftr(spectrum->plan, spectrum->time, spectrum->bin);
}

/* The Hartley transform, real minus imaginary part, is its own inverse: one plan does both. */
static void unfold(const struct ek_spectrum *spectrum, float scale, float *values)
{
    for (size_t k = 0; k < spectrum->bins; k++) {
        const kiss_fft_cpx bin = spectrum->bin[k];
        values[(spectrum->frames - k) % spectrum->frames] = scale * (bin.r + bin.i);
        values[k] = scale * (bin.r - bin.i);
    }
}

void ek_spectrum_invert(struct ek_spectrum *spectrum, float *samples)
{
    unfold(spectrum, 1 / (float)spectrum->frames, spectrum->time);
    kiss_fftr(spectrum->plan, spectrum->time, spectrum->bin);
    unfold(spectrum, 1, samples);
}

double ek_spectrum_power(const struct ek_spectrum *spectrum, size_t bin)
{
    const kiss_fft_cpx value = spectrum->bin[bin];
    return (double)value.r * value.r + (double)value.i * value.i;
}
