#include "dsp/dynamics/true_peak.h"

#include "dsp/kernels/grain.h"

#define HALF_KAISER_BETA 8.0
#define FINE_KAISER_BETA 6.0

/* The short filter reaches this many samples of the original rate each way. */
#define FINE_REACH (EK_TRUE_PEAK_FINE_TAPS / 4)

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

void ek_true_peak_init(struct ek_true_peak *meter, const struct ek_format *format,
                       size_t max_latency)
{
    const size_t room = max_latency - FINE_REACH;
    *meter = (struct ek_true_peak){
        .channels = format->channels,
        .grain = ek_format_grain(format),
        .reach = room < EK_TRUE_PEAK_MAX_REACH ? room : EK_TRUE_PEAK_MAX_REACH,
    };
    meter->latency = meter->reach + FINE_REACH;
    for (size_t i = 0; i < meter->reach; i++) {
        meter->half_taps[i] =
            interpolation_tap((double)i + 0.5, (double)meter->reach, HALF_KAISER_BETA);
        meter->half_bound += 2 * fabsf(meter->half_taps[i]);
    }
    const double reach = EK_TRUE_PEAK_FINE_TAPS / 2.0;
    for (int phase = 0; phase < EK_TRUE_PEAK_FINE_PHASES; phase++) {
        const double place = reach - 1 + (phase + 1.0) / (EK_TRUE_PEAK_FINE_PHASES + 1);
        float bound = 0;
        for (int i = 0; i < EK_TRUE_PEAK_FINE_TAPS; i++) {
            meter->fine_taps[phase][i] = interpolation_tap(place - i, reach, FINE_KAISER_BETA);
            bound += fabsf(meter->fine_taps[phase][i]);
        }
        meter->fine_bound = ek_max(meter->fine_bound, bound);
    }
}

void ek_true_peak_reset(struct ek_true_peak *meter)
{
    memset(meter->line, 0, sizeof meter->line);
}

/* halves[i] lies between whole[i] and whole[i + 1]. */
static void double_rate(const struct ek_true_peak *meter, const float *restrict whole,
                        float *restrict halves, size_t count)
{
    for (size_t i = 0; i < count; i += EK_LANES) {
        ek_vector sum = {0};
        for (size_t tap = 0; tap < meter->reach; tap++) {
            sum += meter->half_taps[tap] *
                   (ek_vector_load(whole + i - tap) + ek_vector_load(whole + i + tap + 1));
        }
        ek_vector_store(halves + i, sum);
    }
}

/* The peak of one grain, which starts FINE_REACH samples into both arrays. */
static float fine_peak(const struct ek_true_peak *meter, const float *whole, const float *halves)
{
    ek_vector peak = {0};
    for (size_t i = 0; i < meter->grain; i += EK_LANES) {
        ek_vector doubled[EK_TRUE_PEAK_FINE_TAPS + 1];
        for (size_t k = 0; k <= EK_TRUE_PEAK_FINE_TAPS; k++) {
            doubled[k] = ek_vector_load((k % 2 ? whole + 1 : halves) + i + k / 2);
        }
        for (size_t half = 0; half < 2; half++) {
            const ek_vector *around = doubled + half;
            peak = ek_vector_max(peak, ek_vector_abs(around[EK_TRUE_PEAK_FINE_TAPS / 2 - 1]));
            for (size_t phase = 0; phase < EK_TRUE_PEAK_FINE_PHASES; phase++) {
                ek_vector sum = {0};
                for (size_t tap = 0; tap < EK_TRUE_PEAK_FINE_TAPS; tap++) {
                    sum += meter->fine_taps[phase][tap] * around[tap];
                }
                peak = ek_vector_max(peak, ek_vector_abs(sum));
            }
        }
    }
    return ek_vector_largest(peak);
}

static void measure_line(const struct ek_true_peak *meter, const float *line, size_t frames,
                         float floor, float *peaks)
{
    const size_t margins = (size_t)2 * FINE_REACH;
    const float *whole = line + EK_TRUE_PEAK_HISTORY - meter->latency - FINE_REACH;
    float halves[EK_BLOCK_FRAMES + 2 * FINE_REACH];
    double_rate(meter, whole, halves, frames + margins);

    const size_t span = meter->grain + margins;
    for (size_t start = 0; start < frames; start += meter->grain, peaks++) {
        const float coarse =
            ek_max(ek_grain_peak(whole + start, span), ek_grain_peak(halves + start, span));
        if (coarse * meter->fine_bound >= floor) {
            *peaks = ek_max(*peaks, fine_peak(meter, whole + start, halves + start));
        }
    }
}

void ek_true_peak_measure(struct ek_true_peak *meter, const struct ek_block *block, float floor,
                          float peaks[EK_BLOCK_GRAINS])
{
    const size_t frames = block->frames;
    memset(peaks, 0, frames / meter->grain * sizeof *peaks);
    for (size_t c = 0; c < meter->channels; c++) {
        float *line = meter->line[c];
        memcpy(line + EK_TRUE_PEAK_HISTORY, block->channel[c], frames * sizeof *line);
        const float sample_peak = ek_grain_peak(line, EK_TRUE_PEAK_HISTORY + frames);
        if (sample_peak * meter->half_bound * meter->fine_bound >= floor) {
            measure_line(meter, line, frames, floor, peaks);
        }
        memmove(line, line + frames, EK_TRUE_PEAK_HISTORY * sizeof *line);
    }
}
