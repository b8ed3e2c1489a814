#include "dsp/correction/band.h"

#include <math.h>

/* Closer to the Nyquist frequency than this, the poles all but touch the unit circle. */
#define HIGHEST_SHARE_OF_RATE 0.4995

/* c0 + c1 s + c2 s^2, with s = j at the band's frequency. */
struct polynomial {
    double c0, c1, c2;
};

struct prototype {
    struct polynomial above, below;
};

static bool within(float value, float low, float high)
{
    return value >= low && value <= high;
}

static bool has_effect(const struct ek_band *band, uint32_t rate)
{
    const bool width_valid = band->octaves > 0
                                 ? within(band->octaves, EK_BAND_MIN_OCTAVES, EK_BAND_MAX_OCTAVES)
                                 : within(band->q, EK_BAND_MIN_Q, EK_BAND_MAX_Q);
    return band->type < EK_BAND_TYPE_COUNT && width_valid &&
           within(band->frequency_hz, EK_BAND_MIN_HZ, (float)(HIGHEST_SHARE_OF_RATE * rate)) &&
           within(band->gain_db, -EK_BAND_MAX_GAIN_DB, EK_BAND_MAX_GAIN_DB) &&
           (band->gain_db != 0 || band->type > EK_BAND_HIGH_SHELF);
}

/* 1/Q. A bandwidth is widened by as much as the bilinear transform will narrow it. */
static double damping_of(const struct ek_band *band, double angle)
{
    if (band->octaves > 0) {
        return fmin(2 * sinh(M_LN2 / 2 * band->octaves * angle / sin(angle)), 1 / EK_BAND_MIN_Q);
    }
    return 1.0 / band->q;
}

static struct prototype prototype_of(const struct ek_band *band, double damping)
{
    const double a = pow(10, band->gain_db / 40.0);
    const double shelf = sqrt(a) * damping;
    const struct polynomial resonance = {1, damping, 1};
    switch (band->type) {
    case EK_BAND_PEAK:
        return (struct prototype){{1, damping * a, 1}, {1, damping / a, 1}};
    case EK_BAND_LOW_SHELF:
        return (struct prototype){{a * a, a * shelf, a}, {1, shelf, a}};
    case EK_BAND_HIGH_SHELF:
        return (struct prototype){{a, a * shelf, a * a}, {a, shelf, 1}};
    case EK_BAND_LOW_PASS:
        return (struct prototype){{1, 0, 0}, resonance};
    case EK_BAND_HIGH_PASS:
        return (struct prototype){{0, 0, 1}, resonance};
    case EK_BAND_BAND_PASS:
        return (struct prototype){{0, damping, 0}, resonance};
    case EK_BAND_NOTCH:
        return (struct prototype){{1, 0, 1}, resonance};
    case EK_BAND_ALL_PASS:
        return (struct prototype){{1, -damping, 1}, resonance};
    /* The last two carry a factor 1 + s above and below, to be of second order like the rest. */
    case EK_BAND_LOW_PASS_FIRST_ORDER:
        return (struct prototype){{1, 1, 0}, {1, 2, 1}};
    default:
        return (struct prototype){{0, 1, 1}, {1, 2, 1}};
    }
}

/* From powers of s to powers of 1/z. */
static struct polynomial bilinear(struct polynomial p, double tangent)
{
    const double c0 = p.c0 * tangent * tangent;
    const double c1 = p.c1 * tangent;
    return (struct polynomial){c0 + c1 + p.c2, 2 * (c0 - p.c2), c0 - c1 + p.c2};
}

bool ek_band_realise(const struct ek_band *band, uint32_t rate, struct ek_biquad *biquad)
{
    if (!has_effect(band, rate)) {
        *biquad = (struct ek_biquad){.b0 = 1};
        return false;
    }
    const double angle = 2 * M_PI * band->frequency_hz / rate;
    const struct prototype prototype = prototype_of(band, damping_of(band, angle));
    const double tangent = tan(angle / 2);
    const struct polynomial b = bilinear(prototype.above, tangent);
    const struct polynomial a = bilinear(prototype.below, tangent);
    *biquad = (struct ek_biquad){b.c0 / a.c0, b.c1 / a.c0, b.c2 / a.c0, a.c1 / a.c0, a.c2 / a.c0};
    return true;
}

/* As a sum of two squares, which loses no digits at low frequencies. */
static double power_of(double c0, double c1, double c2, double place)
{
    const double real = c0 + c1 + c2 - 2 * (c0 + c2) * place;
    return real * real + 4 * (c0 - c2) * (c0 - c2) * place * (1 - place);
}

double ek_biquad_power(const struct ek_biquad *biquad, double place)
{
    return power_of(biquad->b0, biquad->b1, biquad->b2, place) /
           power_of(1, biquad->a1, biquad->a2, place);
}

double ek_band_response_db(const struct ek_band *band, uint32_t rate, double hz)
{
    struct ek_biquad biquad;
    ek_band_realise(band, rate, &biquad);
    const double sine = sin(M_PI * hz / rate);
    return 10 * log10(fmax(ek_biquad_power(&biquad, sine * sine), 1e-30));
}
