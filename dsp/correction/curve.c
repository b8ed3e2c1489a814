#include "dsp/correction/curve.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/correction/solve.h"
#include "dsp/units.h"

#define LOW_HZ 20.0
#define HIGH_HZ 20000.0
#define HIGH_SHARE_OF_RATE 0.46
#define REPORTED_RATE 48000

/* A peak is this many steps wide: narrower ones ripple, wider ones must fight each other. */
#define PEAK_STEPS 2.6

/* The fit looks at this many frequencies. The first few are below LOW_HZ, down to a quarter. */
#define PROBES 256
#define LOW_PROBES 6
#define LOW_PROBE_WEIGHT 0.3

#define ROUNDS 8
#define MAX_BAND_DB 60.0F

/* What a band's own gain costs against an error of that size: it keeps the gains modest. */
#define RESTRAINT 1e-3

#define MAX_UNKNOWNS (EK_EQUALIZER_MAX_BANDS + 1)

static const uint32_t rates[EK_CURVE_RATES] = {8000,  11025, 16000, 22050, 24000, 32000,
                                               44100, 48000, 64000, 88200, 96000, 192000};

/* The unknowns are the gains of the bands and, last, the level. */
struct problem {
    size_t fit;
    size_t bands;
    double hz[PROBES];
    double place[PROBES];
    double goal_db[PROBES];
    double error_db[PROBES];
    double shape[MAX_UNKNOWNS][PROBES]; /* what one dB of each unknown does, weighted */
    double normal[MAX_UNKNOWNS * MAX_UNKNOWNS];
};

size_t ek_curve_fit_for(uint32_t rate)
{
    size_t fit = 0;
    while (fit + 1 < EK_CURVE_RATES && 2 * rate > rates[fit] + rates[fit + 1]) {
        fit++;
    }
    return fit;
}

static double octaves_covered(size_t fit)
{
    return log2(fmin(HIGH_HZ, HIGH_SHARE_OF_RATE * rates[fit]) / LOW_HZ);
}

struct ek_band ek_curve_band(size_t fit, size_t index, size_t count, float gain_db)
{
    const double step = octaves_covered(fit) / (double)(count - 1);
    struct ek_band band = {.gain_db = gain_db, .q = (float)M_SQRT1_2};
    double steps = (double)index;
    if (index == 0) {
        band.type = EK_BAND_LOW_SHELF;
        steps += 0.5;
    } else if (index == count - 1) {
        band.type = EK_BAND_HIGH_SHELF;
        steps -= 0.5;
    } else {
        band.type = EK_BAND_PEAK;
        band.octaves = (float)(PEAK_STEPS * step);
    }
    band.frequency_hz = (float)(LOW_HZ * exp2(steps * step));
    return band;
}

static double drawn_db(const struct ek_curve_point *points, size_t count, double hz)
{
    size_t right = 0;
    while (right < count && points[right].frequency_hz < hz) {
        right++;
    }
    if (right == 0 || right == count) {
        return points[right == 0 ? 0 : count - 1].gain_db;
    }
    const struct ek_curve_point a = points[right - 1];
    const struct ek_curve_point b = points[right];
    const double share = log(hz / a.frequency_hz) / log((double)b.frequency_hz / a.frequency_hz);
    return a.gain_db + share * (b.gain_db - a.gain_db);
}

static void place_probes(struct problem *problem, const struct ek_curve_point *points, size_t count)
{
    const double step = octaves_covered(problem->fit) / (PROBES - LOW_PROBES - 1);
    for (size_t p = 0; p < PROBES; p++) {
        const double steps = (double)p - LOW_PROBES;
        problem->hz[p] = LOW_HZ * exp2(steps * (p < LOW_PROBES ? 2.0 / LOW_PROBES : step));
        problem->place[p] = pow(sin(M_PI * problem->hz[p] / rates[problem->fit]), 2);
        problem->goal_db[p] = drawn_db(points, count, problem->hz[p]);
    }
}

/* Multiplies the power at each probe by that of one band. */
static void apply_band(const struct problem *problem, size_t index, float gain_db, double *power)
{
    const struct ek_band band = ek_curve_band(problem->fit, index, problem->bands, gain_db);
    struct ek_biquad biquad;
    ek_band_realise(&band, rates[problem->fit], &biquad);
    for (size_t p = 0; p < PROBES; p++) {
        power[p] *= ek_biquad_power(&biquad, problem->place[p]);
    }
}

static double weight(size_t probe)
{
    return probe < LOW_PROBES ? LOW_PROBE_WEIGHT : 1;
}

static double dot(const double *a, const double *b)
{
    double sum[4] = {0};
    for (size_t p = 0; p < PROBES; p += 4) {
        for (size_t lane = 0; lane < 4; lane++) {
            sum[lane] += a[p + lane] * b[p + lane];
        }
    }
    return sum[0] + sum[1] + sum[2] + sum[3];
}

/* In dB a band's shape hardly depends on its gain, so one matrix serves every round. */
static void prepare(struct problem *problem)
{
    const float typical_db = 6;
    const size_t size = problem->bands + 1;
    for (size_t i = 0; i < size; i++) {
        double *shape = problem->shape[i];
        const bool is_band = i < problem->bands;
        for (size_t p = 0; p < PROBES; p++) {
            shape[p] = 1;
        }
        if (is_band) {
            apply_band(problem, i, typical_db, shape);
        }
        for (size_t p = 0; p < PROBES; p++) {
            shape[p] = weight(p) * (is_band ? ek_power_to_db((float)shape[p]) / typical_db : 1);
        }
        for (size_t j = 0; j <= i; j++) {
            problem->normal[i * size + j] = dot(shape, problem->shape[j]);
        }
        problem->normal[i * size + i] += is_band ? RESTRAINT : 0;
    }
    ek_solve_factor(problem->normal, size);
}

/* Sets the weighted errors, and returns the sum of their squares. */
static double judge(struct problem *problem, const struct ek_curve_fit *fit)
{
    double power[PROBES];
    for (size_t p = 0; p < PROBES; p++) {
        power[p] = 1;
    }
    for (size_t i = 0; i < problem->bands; i++) {
        apply_band(problem, i, fit->gain_db[i], power);
    }
    for (size_t p = 0; p < PROBES; p++) {
        const double reached_db = fit->level_db + 10 * log10(power[p]);
        problem->error_db[p] = weight(p) * (problem->goal_db[p] - reached_db);
    }
    return dot(problem->error_db, problem->error_db);
}

static void improve(const struct problem *problem, struct ek_curve_fit *fit)
{
    const size_t bands = problem->bands;
    double change[MAX_UNKNOWNS];
    for (size_t i = 0; i < bands; i++) {
        change[i] = dot(problem->shape[i], problem->error_db) - RESTRAINT * fit->gain_db[i];
    }
    change[bands] = dot(problem->shape[bands], problem->error_db);
    ek_solve(problem->normal, bands + 1, change);
    for (size_t i = 0; i < bands; i++) {
        fit->gain_db[i] = ek_clamp(fit->gain_db[i] + (float)change[i], -MAX_BAND_DB, MAX_BAND_DB);
    }
    fit->level_db += (float)change[bands];
}

/* Goes on while the rounds gain something. Leaves the errors of the fit that it returns. */
static struct ek_curve_fit solve(struct problem *problem)
{
    struct ek_curve_fit best = {0};
    double least = judge(problem, &best);
    for (size_t round = 0; round < ROUNDS; round++) {
        struct ek_curve_fit next = best;
        improve(problem, &next);
        const double squares = judge(problem, &next);
        if (!(squares < 0.99 * least)) {
            judge(problem, &best);
            break;
        }
        best = next;
        least = squares;
    }
    return best;
}

static struct ek_curve_miss worst_miss(const struct problem *problem)
{
    struct ek_curve_miss miss = {0};
    for (size_t p = LOW_PROBES; p < PROBES; p++) {
        const float error_db = (float)fabs(problem->error_db[p]);
        if (error_db > miss.error_db) {
            miss = (struct ek_curve_miss){(float)problem->hz[p], error_db};
        }
    }
    return miss;
}

int ek_curve_fit(struct ek_equalizer_curve *curve, const struct ek_curve_point *points,
                 size_t count, struct ek_curve_miss *miss)
{
    struct problem *problem = malloc(sizeof *problem);
    if (!problem) {
        return -ENOMEM;
    }
    problem->bands = curve->band_count;
    for (size_t fit = 0; fit < EK_CURVE_RATES; fit++) {
        problem->fit = fit;
        place_probes(problem, points, count);
        prepare(problem);
        curve->fit[fit] = solve(problem);
        if (rates[fit] == REPORTED_RATE) {
            *miss = worst_miss(problem);
        }
    }
    free(problem);
    return 0;
}
