#include "dsp/dynamics/true_peak.h"

#include <string.h>

#include "dsp/filters/planes.h"
#include "dsp/units.h"

#define HALF_KAISER_BETA 8.0
#define FINE_KAISER_BETA 6.0

/* Room for the rounding errors of the filters and of the bound. */
#define BOUND_MARGIN 1.001

/* The weights of the samples around a gap, which lies between GAP and GAP + 1. */
#define GAP (EK_TRUE_PEAK_MAX_REACH + EK_TRUE_PEAK_FINE_REACH)
#define WEIGHTS (2 * GAP + 2)

static double bessel_i0(double x)
{
    double sum = 1;
    double term = 1;
    for (int k = 1; k < 25; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

/* The weight of a sample at `distance`, which is not 0, in a Kaiser-windowed sinc. */
static float interpolation_tap(double distance, double reach, double beta)
{
    const double place = distance / reach;
    const double window = bessel_i0(beta * sqrt(1 - place * place)) / bessel_i0(beta);
    return (float)(window * sin(M_PI * distance) / (M_PI * distance));
}

/* Adds a point of the doubled rate, `place` half samples after the first weight's sample. */
static void add_doubled(const struct ek_true_peak *meter, double *weights, size_t place,
                        double share)
{
    if (place % 2 == 0) {
        weights[place / 2] += share;
        return;
    }
    for (size_t i = 0; i < meter->reach; i++) {
        weights[place / 2 - i] += share * meter->half_taps[i];
        weights[place / 2 + 1 + i] += share * meter->half_taps[i];
    }
}

/*
 * A bend is x[n - 1] - 2 x[n] + x[n + 1]. Trading the outermost weight on each side for a bend,
 * again and again, leaves a sum of bends and of the two samples at the gap. Those two weigh 1 in
 * all, and music bends little, so this bound is far lower than the sum of the weights' sizes.
 */
static void widen_bound(struct ek_true_peak *meter, double *weights)
{
    double per_bend = 0;
    for (size_t left = 0, right = WEIGHTS - 1; left < GAP; left++, right--) {
        per_bend += fabs(weights[left]) + fabs(weights[right]);
        weights[left + 1] += 2 * weights[left];
        weights[right - 1] += 2 * weights[right];
        weights[left + 2] -= weights[left];
        weights[right - 2] -= weights[right];
    }
    const double per_sample = fabs(weights[GAP]) + fabs(weights[GAP + 1]);
    meter->per_sample = ek_max(meter->per_sample, (float)(BOUND_MARGIN * per_sample));
    meter->per_bend = ek_max(meter->per_bend, (float)(BOUND_MARGIN * per_bend));
}

/* Goes through the first half of a gap, of which the second is the mirror image. */
static void find_bound(struct ek_true_peak *meter)
{
    for (size_t place = (size_t)2 * GAP; place <= (size_t)2 * GAP + 1; place++) {
        double weights[WEIGHTS] = {0};
        add_doubled(meter, weights, place, 1);
        widen_bound(meter, weights);
    }
    for (size_t phase = 0; phase < EK_TRUE_PEAK_FINE_PHASES; phase++) {
        double weights[WEIGHTS] = {0};
        for (size_t i = 0; i < EK_TRUE_PEAK_FINE_TAPS; i++) {
            add_doubled(meter, weights, (size_t)2 * GAP + 1 + i - EK_TRUE_PEAK_FINE_TAPS / 2,
                        meter->fine_taps[phase][i]);
        }
        widen_bound(meter, weights);
    }
}

void ek_true_peak_init(struct ek_true_peak *meter, const struct ek_format *format,
                       size_t max_latency)
{
    const size_t room = max_latency - EK_TRUE_PEAK_FINE_REACH;
    *meter = (struct ek_true_peak){
        .kernels = EK_PICK_KERNELS(ek_true_peak_kernels, format),
        .channels = format->channels,
        .grain = ek_format_grain(format),
        .reach = room < EK_TRUE_PEAK_MAX_REACH ? room : EK_TRUE_PEAK_MAX_REACH,
    };
    meter->latency = meter->reach + EK_TRUE_PEAK_FINE_REACH;
    for (size_t i = 0; i < meter->reach; i++) {
        meter->half_taps[i] =
            interpolation_tap((double)i + 0.5, (double)meter->reach, HALF_KAISER_BETA);
    }
    const double reach = EK_TRUE_PEAK_FINE_TAPS / 2.0;
    for (int phase = 0; phase < EK_TRUE_PEAK_FINE_PHASES; phase++) {
        const double place = reach - 1 + (phase + 1.0) / (EK_TRUE_PEAK_FINE_PHASES + 1);
        for (int i = 0; i < EK_TRUE_PEAK_FINE_TAPS; i++) {
            meter->fine_taps[phase][i] = interpolation_tap(place - i, reach, FINE_KAISER_BETA);
        }
    }
    find_bound(meter);
}

bool ek_true_peak_measure(const struct ek_true_peak *meter, const struct ek_block *block,
                          float floor, float peaks[EK_BLOCK_GRAINS])
{
    bool measured = false;
    for (size_t c = 0; c < meter->channels; c++) {
        if (meter->kernels->bound(meter, block->channel[c], block->frames) < floor) {
            continue;
        }
        if (!measured) {
            memset(peaks, 0, ek_grains_in(block->frames, meter->grain) * sizeof *peaks);
            measured = true;
        }
        meter->kernels->measure(meter, block->channel[c], block->frames, peaks);
    }
    return measured;
}
