#include "dsp/room/shelves.h"

#define HIGHEST_CROSSOVER 0.45 /* of the rate */

/*
 * 1/Q of a section. Several make a Butterworth shelf. One alone gets less than Butterworth's 1.41,
 * so that its slope ends within an octave of the corner, for an overshoot of 1% of the step in dB.
 */
static double damping_of(size_t section, size_t sections)
{
    return sections == 1 ? 1.27
                         : 2 * sin(M_PI * (double)(2 * section + 1) / (double)(4 * sections));
}

/* The bilinear transform of s2 s^2 + s1 s + s0, in falling powers of z - 1. */
static void transform(double s2, double s1, double s0, double g, double powers[3])
{
    powers[0] = s2 + s1 * g + s0 * g * g;
    powers[1] = 2 * s1 * g + 4 * s0 * g * g;
    powers[2] = 4 * s0 * g * g;
}

/*
 * A shelf from gain `below` to gain `above`. It is in delta form: unlike a direct form, that keeps
 * a 250 Hz corner accurate in floats at 192 kHz, where a feedback loop would multiply any error.
 */
static void design(struct ek_shelf *shelf, size_t lane, double below, double above, double corner,
                   double damping, bool smears)
{
    const double g = tan(M_PI * corner) * pow(above / below, 0.25);
    double zeros[3];
    double poles[3];
    transform(above, (smears ? -damping : damping) * sqrt(below * above), below, g, zeros);
    transform(1, damping, 1, g, poles);
    const double direct = zeros[0] / poles[0];
    shelf->direct.lane[lane] = (float)direct;
    for (size_t k = 0; k < 2; k++) {
        shelf->a[k].lane[lane] = (float)((k == 0) - poles[k + 1] / poles[0]);
        shelf->b[k].lane[lane] = (float)((zeros[k + 1] - direct * poles[k + 1]) / poles[0]);
    }
}

static void append(struct ek_shelves *shelves, const float below[EK_BUS_WIDTH],
                   const float above[EK_BUS_WIDTH], struct ek_crossover crossover, float rate)
{
    const double root = 1 / (double)crossover.sections;
    for (size_t s = 0; s < crossover.sections; s++) {
        struct ek_shelf *shelf = &shelves->sections[shelves->count++];
        for (size_t lane = 0; lane < EK_BUS_WIDTH; lane++) {
            design(shelf, lane, pow(below[lane], root), pow(above[lane], root), crossover.hz / rate,
                   damping_of(s, crossover.sections), crossover.smears);
        }
    }
}

void ek_shelves_design(struct ek_shelves *shelves, const struct ek_bands gains[EK_BUS_WIDTH],
                       struct ek_crossovers crossovers, float rate)
{
    const bool has_high = crossovers.high.hz < HIGHEST_CROSSOVER * rate;
    bool has_low = false;
    float low[EK_BUS_WIDTH];
    float unity[EK_BUS_WIDTH];
    float mid[EK_BUS_WIDTH];
    float high[EK_BUS_WIDTH];
    for (size_t lane = 0; lane < EK_BUS_WIDTH; lane++) {
        has_low |= gains[lane].low != gains[lane].mid;
        low[lane] = gains[lane].low / gains[lane].mid;
        unity[lane] = 1;
        mid[lane] = gains[lane].mid;
        high[lane] = has_high ? gains[lane].high : gains[lane].mid;
    }
    *shelves = (struct ek_shelves){0};
    if (has_low) {
        append(shelves, low, unity, crossovers.low, rate);
    }
    /* The treble's shelf carries the middle gain, so a flat one stands in for it. */
    const struct ek_crossover flat = {rate / 4, 1, crossovers.high.smears};
    append(shelves, mid, high, has_high ? crossovers.high : flat, rate);
}
