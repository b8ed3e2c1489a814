#include "dsp/analysis/magnitude.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/analysis/spectrum.h"

#define LOWEST_HZ 10.0
#define FINE_UP_TO_HZ 300.0

/* Padded to this, a response has two bins in the narrowest average. */
#define PADDED_S 4

double ek_grid_hz(size_t point)
{
    return LOWEST_HZ * exp2((double)point / EK_GRID_PER_OCTAVE);
}

static size_t first_point_from(double hz)
{
    const double point = ceil(EK_GRID_PER_OCTAVE * log2(hz / LOWEST_HZ) - 1e-6);
    return (size_t)fmin(fmax(point, 0), EK_GRID_POINTS);
}

struct ek_grid_span ek_grid_span(double from_hz, double to_hz)
{
    return (struct ek_grid_span){first_point_from(from_hz), first_point_from(to_hz * 1.0001)};
}

static double smoothed_db(const struct ek_spectrum *spectrum, double hz, uint32_t rate)
{
    const double octaves = fmin(fmax(hz / FINE_UP_TO_HZ, 1), 4) / 12;
    const double centre = fmin(hz / rate, 0.44) * (double)spectrum->frames;
    const size_t first = (size_t)lround(centre * exp2(-octaves / 2));
    const size_t last = (size_t)lround(centre * exp2(octaves / 2));
    double power = 0;
    for (size_t k = first; k <= last; k++) {
        power += ek_spectrum_power(spectrum, k);
    }
    return 10 * log10(power / (double)(last - first + 1) + 1e-100);
}

bool ek_magnitude_measure(const struct ek_response *response, struct ek_magnitude *magnitude)
{
    const size_t padded = ek_wave_frames_in(response, PADDED_S);
    struct ek_spectrum spectrum;
    const bool done =
        ek_spectrum_init(&spectrum, response->frames > padded ? response->frames : padded);
    if (done) {
        ek_spectrum_take(&spectrum, response->channel[0], response->frames);
        for (size_t point = 0; point < EK_GRID_POINTS; point++) {
            magnitude->db[point] = smoothed_db(&spectrum, ek_grid_hz(point), response->format.rate);
        }
    }
    ek_spectrum_free(&spectrum);
    return done;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double ek_magnitude_quantile(const struct ek_magnitude *magnitude, struct ek_grid_span span,
                             double share)
{
    double sorted[EK_GRID_POINTS];
    const size_t count = span.end - span.first;
    memcpy(sorted, magnitude->db + span.first, count * sizeof(double));
    qsort(sorted, count, sizeof(double), compare);
    return sorted[lround(share * (double)(count - 1))];
}

double ek_magnitude_mean(const struct ek_magnitude *magnitude, struct ek_grid_span span)
{
    double sum = 0;
    for (size_t point = span.first; point < span.end; point++) {
        sum += magnitude->db[point];
    }
    return sum / (double)(span.end - span.first);
}

double ek_magnitude_deviation(const struct ek_magnitude *magnitude, struct ek_grid_span span)
{
    const double mean = ek_magnitude_mean(magnitude, span);
    double squares = 0;
    for (size_t point = span.first; point < span.end; point++) {
        squares += pow(magnitude->db[point] - mean, 2);
    }
    return sqrt(squares / (double)(span.end - span.first));
}
