#include "dsp/analysis/sweep.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/analysis/spectrum.h"

#define FIRST_HZ 5.0
#define LAST_HZ 22000.0

/* Where the sweep is this much weaker than elsewhere, dividing by it would only raise noise. */
#define WEAKEST_SHARE 0.05

/* A reflection can be louder than the direct sound, but comes no later than this. */
#define LATEST_PEAK_S 0.15
#define BACKGROUND_S 0.25

/* Rises smoothly from 0 at `zero` to 1 at `one`, which may lie on either side. */
static double fade(double value, double zero, double one)
{
    const double share = (value - zero) / (one - zero);
    return share >= 1 ? 1 : share <= 0 ? 0 : (1 - cos(M_PI * share)) / 2;
}

bool ek_sweep_make(struct ek_response *sweep, uint32_t rate, double seconds, double level_db)
{
    const double time_constant_s = seconds / log(LAST_HZ / FIRST_HZ);
    const double last_hz = fmin(LAST_HZ, 0.499 * rate);
    const double frames = rate * time_constant_s * log(last_hz / FIRST_HZ);
    if (!ek_wave_init(sweep, rate, 1, (size_t)frames)) {
        return false;
    }
    const double amplitude = pow(10, level_db / 20);
    for (size_t i = 0; i < sweep->frames; i++) {
        const double hz = FIRST_HZ * exp((double)i / rate / time_constant_s);
        const double fades = fade(hz, FIRST_HZ, 2 * FIRST_HZ) * fade(hz, last_hz, 0.955 * last_hz);
        const double cycles = time_constant_s * (hz - FIRST_HZ);
        sweep->channel[0][i] = (float)(amplitude * fades * sin(2 * M_PI * cycles));
    }
    return true;
}

/* Turns the sweep's spectrum into its reciprocal, wherever it has the power of pink noise. */
static void invert_sweep(struct ek_spectrum *spectrum)
{
    double strongest = 0;
    for (size_t k = 1; k < spectrum->bins; k++) {
        strongest = fmax(strongest, ek_spectrum_power(spectrum, k) * (double)k);
    }
    spectrum->bin[0] = (kiss_fft_cpx){0, 0};
    for (size_t k = 1; k < spectrum->bins; k++) {
        const double weakest = WEAKEST_SHARE * strongest / (double)k;
        const double squared = pow(ek_spectrum_power(spectrum, k) / weakest, 2);
        /* A recording at a lower rate than the sweep's is not to be trusted near its limit. */
        const double trust = fade((double)k / (double)spectrum->frames, 0.48, 0.45);
        const double scale = trust / (weakest * sqrt(sqrt(1 + squared * squared)));
        spectrum->bin[k].r *= (float)scale;
        spectrum->bin[k].i *= (float)-scale;
    }
}

/* Frame `zero` of the result is the recording's start. The harmonics lie ahead of the response. */
static bool divide(const struct ek_response *sweep, const struct ek_response *recording,
                   size_t zero, struct ek_response *result)
{
    struct ek_spectrum spectrum;
    bool done =
        ek_spectrum_init(&spectrum, zero + recording->frames + sweep->format.rate) &&
        ek_wave_init(result, sweep->format.rate, recording->format.channels, spectrum.frames);
    kiss_fft_cpx *inverse = done ? malloc(spectrum.bins * sizeof *inverse) : NULL;
    done = inverse != NULL;
    if (done) {
        ek_spectrum_take(&spectrum, sweep->channel[0], sweep->frames);
        invert_sweep(&spectrum);
        memcpy(inverse, spectrum.bin, spectrum.bins * sizeof *inverse);
    }
    for (size_t c = 0; done && c < recording->format.channels; c++) {
        memcpy(result->channel[c] + zero, recording->channel[c], recording->frames * sizeof(float));
        ek_spectrum_take(&spectrum, result->channel[c], result->frames);
        for (size_t k = 0; k < spectrum.bins; k++) {
            const kiss_fft_cpx a = spectrum.bin[k];
            const kiss_fft_cpx b = inverse[k];
            spectrum.bin[k] = (kiss_fft_cpx){a.r * b.r - a.i * b.i, a.r * b.i + a.i * b.r};
        }
        ek_spectrum_invert(&spectrum, result->channel[c]);
    }
    free(inverse);
    ek_spectrum_free(&spectrum);
    return done;
}

static double mean_power(const struct ek_response *wave, size_t from, size_t to)
{
    return ek_wave_energy(wave, from, to) / (double)(to - from);
}

/* Returns the onset. */
static size_t locate(const struct ek_response *all, struct ek_sweep_findings *findings)
{
    const size_t reach = ek_wave_frames_in(all, LATEST_PEAK_S);
    const size_t before = reach + ek_wave_frames_in(all, BACKGROUND_S);
    const size_t peak = ek_wave_loudest(all, before, all->frames);
    const double background = mean_power(all, peak - before, peak - reach);
    const double trigger = fmax(ek_wave_power(all, peak) / 100, 40 * background);
    size_t onset = peak - reach;
    while (onset < peak && ek_wave_power(all, onset) < trigger) {
        onset++;
    }
    findings->prominence_db = 10 * log10(ek_wave_power(all, peak) / background);
    return onset;
}

/* Harmonic n comes log2(n) octaves of the sweep early: the low ones lie in its last quarter. */
static double distortion_db(const struct ek_response *all, size_t onset, size_t sweep_frames,
                            const struct ek_response *response)
{
    const size_t from = onset > sweep_frames / 4 ? onset - sweep_frames / 4 : 0;
    const double harmonic =
        ek_wave_power(all, ek_wave_loudest(all, from, onset - sweep_frames / 25));
    const double noise = mean_power(response, response->frames * 9 / 10, response->frames);
    const double peak = ek_wave_power(response, ek_wave_loudest(response, 0, response->frames));
    return harmonic > 64 * noise ? 10 * log10(harmonic / peak) : -HUGE_VAL;
}

static bool cut(const struct ek_response *all, size_t onset, double seconds,
                struct ek_response *response)
{
    const size_t lead = ek_wave_frames_in(all, EK_SWEEP_LEAD_S);
    const size_t wanted = ek_wave_frames_in(all, seconds);
    const size_t left = all->frames - (onset - lead);
    if (!ek_wave_init(response, all->format.rate, all->format.channels,
                      wanted < left ? wanted : left)) {
        return false;
    }
    for (size_t c = 0; c < all->format.channels; c++) {
        for (size_t i = 0; i < response->frames; i++) {
            const double rise = fade((double)i, 0, (double)lead / 2);
            response->channel[c][i] = (float)rise * all->channel[c][onset - lead + i];
        }
    }
    return true;
}

bool ek_sweep_deconvolve(const struct ek_response *sweep, const struct ek_response *recording,
                         double longest_s, struct ek_response *response,
                         struct ek_sweep_findings *findings)
{
    const size_t zero = sweep->frames + sweep->format.rate / 2;
    const double sweep_s = ek_wave_seconds(sweep);
    struct ek_response all = {0};
    bool done = divide(sweep, recording, zero, &all);
    if (done) {
        const size_t onset = locate(&all, findings);
        findings->start_s = ((double)onset - (double)zero) / sweep->format.rate;
        findings->after_s = ek_wave_seconds(recording) - findings->start_s - sweep_s;
        /* All but the top half octave was played this long before the sweep's end. */
        const double heard_s = fmax(findings->after_s, sweep_s / 20);
        done = cut(&all, onset, fmin(longest_s, EK_SWEEP_LEAD_S + heard_s), response);
        findings->distortion_db = done && onset > sweep->frames / 4
                                      ? distortion_db(&all, onset, sweep->frames, response)
                                      : -HUGE_VAL;
    }
    ek_response_clear(&all);
    return done;
}
