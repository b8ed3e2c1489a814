#include "dsp/analysis/octave.h"

#include <complex.h>
#include <math.h>

#define SECTIONS 3

/* Keeps the state from becoming denormal in silence. A band-pass removes it. */
#define OFFSET 1e-30

/* gain * (1 - z^-2) / (1 + a1 z^-1 + a2 z^-2) */
struct section {
    double gain, a1, a2;
    double state[2];
};

double ek_octave_hz(size_t octave)
{
    return ldexp(62.5, (int)octave);
}

bool ek_octave_fits(size_t band, uint32_t rate)
{
    return band == EK_BROADBAND || ek_octave_hz(band) * M_SQRT2 < 0.49 * rate;
}

double ek_octave_delay_s(size_t band)
{
    return band == EK_BROADBAND ? 0 : 2 / (M_PI * ek_octave_hz(band) * M_SQRT1_2);
}

/* The bilinear transform of width * s / (s^2 + damping * s + square). */
static struct section digital(double width, double damping, double square)
{
    const double a0 = 1 + damping + square;
    return (struct section){
        .gain = width / a0, .a1 = 2 * (square - 1) / a0, .a2 = (1 - damping + square) / a0};
}

static void design(struct section sections[SECTIONS], double hz, double rate)
{
    const double low = tan(M_PI * hz * M_SQRT1_2 / rate);
    const double high = tan(M_PI * hz * M_SQRT2 / rate);
    const double width = high - low;
    /* The low-pass prototype has one real pole, and a pair that gives two sections. */
    sections[0] = digital(width, width, low * high);
    const double complex half = cexp(I * 2 * M_PI / 3) * width / 2;
    const double complex spread = csqrt(half * half - low * high);
    for (size_t s = 1; s < SECTIONS; s++) {
        const double complex pole = s == 1 ? half + spread : half - spread;
        sections[s] = digital(width, -2 * creal(pole), creal(pole * conj(pole)));
    }
}

static double step(struct section *section, double in)
{
    const double scaled = section->gain * in;
    const double out = scaled + section->state[0];
    section->state[0] = section->state[1] - section->a1 * out;
    section->state[1] = -scaled - section->a2 * out;
    return out;
}

bool ek_octave_filter(const struct ek_response *wave, size_t band, struct ek_response *filtered)
{
    if (!ek_wave_init(filtered, wave->format.rate, wave->format.channels, wave->frames)) {
        return false;
    }
    const size_t count = band == EK_BROADBAND ? 0 : SECTIONS;
    for (size_t c = 0; c < wave->format.channels; c++) {
        struct section sections[SECTIONS];
        design(sections, ek_octave_hz(band), wave->format.rate);
        for (size_t i = 0; i < wave->frames; i++) {
            double value = wave->channel[c][i];
            for (size_t s = 0; s < count; s++) {
                value = step(&sections[s], value + OFFSET);
            }
            filtered->channel[c][i] = (float)value;
        }
    }
    return true;
}
