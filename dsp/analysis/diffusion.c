#include "dsp/analysis/diffusion.h"

#include <math.h>

#define DENSITY_WINDOW_S 0.02
#define DENSE 0.9
#define EARLY_S 0.08
#define LONGEST_S 1.0
#define EAR_TO_EAR_S 0.001

static double hann(size_t index, size_t length)
{
    return 1 - cos(2 * M_PI * ((double)index + 0.5) / (double)length);
}

double ek_echo_density(const struct ek_response *response, size_t frame)
{
    const struct ek_response first = ek_wave_view(response, 0, 1);
    const size_t length = ek_wave_frames_in(response, DENSITY_WINDOW_S);
    const size_t from = frame > length / 2 ? frame - length / 2 : 0;
    if (from + length > response->frames) {
        return NAN;
    }
    double variance = 0;
    for (size_t i = 0; i < length; i++) {
        variance += hann(i, length) * ek_wave_power(&first, from + i) / (double)length;
    }
    double outside = 0;
    for (size_t i = 0; i < length; i++) {
        outside += ek_wave_power(&first, from + i) > variance ? hann(i, length) : 0;
    }
    return outside / (double)length / erfc(M_SQRT1_2);
}

double ek_mixing_time_s(const struct ek_response *response)
{
    const size_t onset = ek_wave_onset(response);
    for (int ms = 0; ms < 1000 * LONGEST_S; ms++) {
        if (ek_echo_density(response, onset + ek_wave_frames_in(response, ms * 1e-3)) >= DENSE) {
            return ms * 1e-3;
        }
    }
    return NAN;
}

static double correlation(const struct ek_response *pair, size_t from, size_t to)
{
    const size_t reach = ek_wave_frames_in(pair, EAR_TO_EAR_S);
    double most = 0;
    to = to < pair->frames ? to : pair->frames;
    for (size_t lag = 0; lag <= reach; lag++) {
        double left_first = 0;
        double right_first = 0;
        for (size_t i = from; i + lag < to; i++) {
            left_first += (double)pair->channel[0][i] * pair->channel[1][i + lag];
            right_first += (double)pair->channel[1][i] * pair->channel[0][i + lag];
        }
        most = fmax(most, fmax(fabs(left_first), fabs(right_first)));
    }
    const struct ek_response left = ek_wave_view(pair, 0, 1);
    const struct ek_response right = ek_wave_view(pair, 1, 1);
    return most / sqrt(ek_wave_energy(&left, from, to) * ek_wave_energy(&right, from, to));
}

bool ek_iacc_measure(const struct ek_response *response, size_t band, struct ek_iacc *iacc)
{
    *iacc = (struct ek_iacc){NAN, NAN, NAN};
    struct ek_response pair = ek_wave_view(response, 0, 2);
    const size_t onset = ek_wave_onset(&pair);
    const size_t border = onset + ek_wave_frames_in(&pair, EARLY_S + ek_octave_delay_s(band));
    const size_t end = onset + ek_wave_frames_in(&pair, LONGEST_S);
    pair.frames = end < pair.frames ? end : pair.frames;
    if (!ek_octave_fits(band, pair.format.rate)) {
        return true;
    }
    struct ek_response filtered;
    const bool done = ek_octave_filter(&pair, band, &filtered);
    if (done) {
        iacc->early = correlation(&filtered, onset, border);
        iacc->late = correlation(&filtered, border, end);
        iacc->whole = correlation(&filtered, onset, end);
    }
    ek_response_clear(&filtered);
    return done;
}
