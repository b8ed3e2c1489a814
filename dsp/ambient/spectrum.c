#include "dsp/ambient/spectrum.h"

#include <kiss_fftr.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/units.h"

/* Keeps every later sum and square finite. */
#define SAMPLE_LIMIT 1e3F

struct ek_analyser {
    size_t channels;
    size_t hop;
    size_t filled; /* of the second hop */
    size_t size;   /* of the transform: two hops, padded to a length that is quick */
    float stride;  /* bins of the transform to one of the spectrum */
    kiss_fftr_cfg transform;
    kiss_fft_cpx *bins;
    float *window;
    float *windowed;
    float *samples; /* two hops of each channel in turn */
};

struct ek_analyser *ek_analyser_new(uint32_t rate, size_t channels)
{
    struct ek_analyser *analyser = calloc(1, sizeof *analyser);
    if (!analyser) {
        return NULL;
    }
    const size_t hop = ((size_t)rate * EK_SPECTRUM_HOP_MS + 999) / 1000;
    const size_t size = 2 * (size_t)kiss_fft_next_fast_size((int)hop);
    *analyser = (struct ek_analyser){
        .channels = channels,
        .hop = hop,
        .size = size,
        .stride = EK_SPECTRUM_BIN_HZ * (float)size / (float)rate,
        .transform = kiss_fftr_alloc((int)size, 0, NULL, NULL),
        .bins = calloc(size / 2 + 1, sizeof(kiss_fft_cpx)),
        .window = calloc(2 * hop, sizeof(float)),
        .windowed = calloc(size, sizeof(float)),
        .samples = calloc(2 * hop * channels, sizeof(float)),
    };
    if (!analyser->transform || !analyser->bins || !analyser->window || !analyser->windowed ||
        !analyser->samples) {
        ek_analyser_free(analyser);
        return NULL;
    }
    /* Hann, whose mean square is 3/8, scaled for one-sided power. */
    const double length = 2.0 * (double)hop;
    const double scale = sqrt(2 / (0.375 * length * length));
    for (size_t i = 0; i < 2 * hop; i++) {
        analyser->window[i] = (float)(scale * (0.5 - 0.5 * cos(2 * M_PI * (double)i / length)));
    }
    return analyser;
}

void ek_analyser_free(struct ek_analyser *analyser)
{
    if (analyser) {
        kiss_fftr_free(analyser->transform);
        free(analyser->bins);
        free(analyser->window);
        free(analyser->windowed);
        free(analyser->samples);
        free(analyser);
    }
}

size_t ek_analyser_wanted(const struct ek_analyser *analyser)
{
    return analyser->hop - analyser->filled;
}

static float power_of(kiss_fft_cpx bin)
{
    return bin.r * bin.r + bin.i * bin.i;
}

static void add_channel(struct ek_analyser *analyser, const float *samples,
                        struct ek_spectrum *spectrum)
{
    for (size_t i = 0; i < 2 * analyser->hop; i++) {
        analyser->windowed[i] = samples[i] * analyser->window[i];
    }
    kiss_fftr(analyser->transform, analyser->windowed, analyser->bins);
    for (size_t k = 0; k < EK_SPECTRUM_BINS; k++) {
        const float at = (float)(EK_SPECTRUM_FIRST_BIN + k) * analyser->stride;
        const size_t below = (size_t)at;
        if (below >= analyser->size / 2) {
            break;
        }
        const float low = power_of(analyser->bins[below]);
        const float high = power_of(analyser->bins[below + 1]);
        spectrum->power[k] += low + (at - (float)below) * (high - low);
    }
}

bool ek_analyser_add(struct ek_analyser *analyser, const float *interleaved, size_t frames,
                     float gain, struct ek_spectrum *spectrum)
{
    const size_t hop = analyser->hop;
    for (size_t c = 0; c < analyser->channels; c++) {
        float *to = analyser->samples + 2 * hop * c + hop + analyser->filled;
        for (size_t i = 0; i < frames; i++) {
            const float sample = gain * interleaved[i * analyser->channels + c];
            to[i] = fabsf(sample) < SAMPLE_LIMIT ? sample : 0;
        }
    }
    analyser->filled += frames;
    if (analyser->filled < hop) {
        return false;
    }
    analyser->filled = 0;
    *spectrum = (struct ek_spectrum){0};
    for (size_t c = 0; c < analyser->channels; c++) {
        float *samples = analyser->samples + 2 * hop * c;
        add_channel(analyser, samples, spectrum);
        memcpy(samples, samples + hop, hop * sizeof *samples);
    }
    return true;
}
