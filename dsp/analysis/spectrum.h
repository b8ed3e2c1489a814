/* One large real FFT, with its buffers. */
#pragma once

#include <kiss_fftr.h>
#include <stdbool.h>

struct ek_spectrum {
    size_t frames;
    size_t bins; /* from 0 Hz to half the rate */
    kiss_fft_cpx *bin;
    float *time;
    kiss_fftr_cfg plan;
};

/* For at least that many frames. False when out of memory; it can be freed either way. */
bool ek_spectrum_init(struct ek_spectrum *spectrum, size_t least_frames);
void ek_spectrum_free(struct ek_spectrum *spectrum);

/* Fills the bins from samples, which are padded with zeros. */
void ek_spectrum_take(struct ek_spectrum *spectrum, const float *samples, size_t count);

/* Turns the bins back into all `frames` samples, and spoils them. */
void ek_spectrum_invert(struct ek_spectrum *spectrum, float *samples);

double ek_spectrum_power(const struct ek_spectrum *spectrum, size_t bin);
