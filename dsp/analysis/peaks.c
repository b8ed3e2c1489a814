/* Adds one filter at a time, and after each lets Levenberg-Marquardt move all of them. */
#include "dsp/analysis/peaks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dsp/correction/solve.h"

#define RATE 48000
#define STEPS 12

/* A narrow boost rings, and is right at one seat only. */
#define LEAST_Q 0.5
#define MOST_CUT_Q 20.0
#define MOST_BOOST_Q 6.0
#define MOST_CUT_DB 24.0

/* A filter that changes less is not worth having. */
#define LEAST_GAIN_DB 0.5
#define LEAST_PROGRESS 0.01

/* The fit heeds the ceiling by this weight, and may pass it by a margin that is then removed. */
#define CEILING_WEIGHT 8.0
#define CEILING_MARGIN_DB 0.25

enum {
    LOG_HZ,
    GAIN_DB,
    LOG_Q,
    TRAITS
};

#define MOST_UNKNOWNS (TRAITS * EK_EQUALIZER_MAX_BANDS)

struct attempt {
    size_t count;
    double filter[EK_EQUALIZER_MAX_BANDS][TRAITS];
    struct ek_magnitude gain;
    double cost;
};

struct fitter {
    const struct ek_peaks_goal *goal;
    struct ek_grid_span watched; /* the goal's span, and where the filters' skirts reach */
    double most_boost_db;
    double place[EK_GRID_POINTS];
    struct ek_magnitude slope[MOST_UNKNOWNS];
    double normal[MOST_UNKNOWNS * MOST_UNKNOWNS];
    double damped[MOST_UNKNOWNS * MOST_UNKNOWNS];
    double descent[MOST_UNKNOWNS];
};

static struct ek_band band_of(const double filter[TRAITS])
{
    return (struct ek_band){.type = EK_BAND_PEAK,
                            .frequency_hz = (float)exp(filter[LOG_HZ]),
                            .gain_db = (float)filter[GAIN_DB],
                            .q = (float)exp(filter[LOG_Q])};
}

static void add_gain(const struct fitter *fitter, struct ek_band band, double scale,
                     struct ek_magnitude *sum)
{
    struct ek_biquad biquad;
    ek_band_realise(&band, RATE, &biquad);
    for (size_t p = fitter->watched.first; p < fitter->watched.end; p++) {
        sum->db[p] += scale * 10 / M_LN10 * log(ek_biquad_power(&biquad, fitter->place[p]));
    }
}

static double within(double value, double least, double most)
{
    return fmin(fmax(value, least), most);
}

static void confine(const struct fitter *fitter, double filter[TRAITS])
{
    const struct ek_grid_span span = fitter->goal->span;
    filter[LOG_HZ] =
        within(filter[LOG_HZ], log(ek_grid_hz(span.first)), log(ek_grid_hz(span.end - 1)));
    filter[GAIN_DB] = within(filter[GAIN_DB], -MOST_CUT_DB, fitter->most_boost_db);
    const double most_q = filter[GAIN_DB] > 0 ? MOST_BOOST_Q : MOST_CUT_Q;
    filter[LOG_Q] = within(filter[LOG_Q], log(LEAST_Q), log(most_q));
}

static double cost_of(const struct fitter *fitter, const struct ek_magnitude *gain)
{
    const struct ek_peaks_goal *goal = fitter->goal;
    double cost = 0;
    for (size_t p = fitter->watched.first; p < fitter->watched.end; p++) {
        const double miss = gain->db[p] - goal->wanted.db[p];
        const double excess = fmax(gain->db[p] - goal->ceiling.db[p], 0);
        cost += goal->weight[p] * miss * miss + CEILING_WEIGHT * excess * excess;
    }
    return cost;
}

static void judge(const struct fitter *fitter, struct attempt *attempt)
{
    attempt->gain = (struct ek_magnitude){0};
    for (size_t f = 0; f < attempt->count; f++) {
        confine(fitter, attempt->filter[f]);
        add_gain(fitter, band_of(attempt->filter[f]), 1, &attempt->gain);
    }
    attempt->cost = cost_of(fitter, &attempt->gain);
}

static void find_slopes(struct fitter *fitter, const struct attempt *attempt)
{
    const double nudge = 1e-3;
    for (size_t f = 0; f < attempt->count; f++) {
        struct ek_magnitude before = {0};
        add_gain(fitter, band_of(attempt->filter[f]), -1 / nudge, &before);
        for (size_t trait = 0; trait < TRAITS; trait++) {
            double moved[TRAITS];
            memcpy(moved, attempt->filter[f], sizeof moved);
            moved[trait] += nudge;
            fitter->slope[f * TRAITS + trait] = before;
            add_gain(fitter, band_of(moved), 1 / nudge, &fitter->slope[f * TRAITS + trait]);
        }
    }
}

/* A trait that the descent pushes against its limit must stay out of the step. */
static bool is_pinned(const struct fitter *fitter, const struct attempt *attempt, size_t unknown)
{
    const double *filter = attempt->filter[unknown / TRAITS];
    double moved[TRAITS];
    memcpy(moved, filter, sizeof moved);
    moved[unknown % TRAITS] += copysign(1e-3, fitter->descent[unknown]);
    confine(fitter, moved);
    return moved[unknown % TRAITS] == filter[unknown % TRAITS];
}

static void linearise(struct fitter *fitter, const struct attempt *attempt)
{
    const struct ek_peaks_goal *goal = fitter->goal;
    const size_t size = attempt->count * TRAITS;
    find_slopes(fitter, attempt);
    for (size_t a = 0; a < size; a++) {
        double weighted[EK_GRID_POINTS];
        fitter->descent[a] = 0;
        for (size_t p = fitter->watched.first; p < fitter->watched.end; p++) {
            const double excess = attempt->gain.db[p] - goal->ceiling.db[p];
            const double press = excess > 0 ? CEILING_WEIGHT : 0;
            const double miss = attempt->gain.db[p] - goal->wanted.db[p];
            weighted[p] = (goal->weight[p] + press) * fitter->slope[a].db[p];
            fitter->descent[a] -=
                (goal->weight[p] * miss + press * excess) * fitter->slope[a].db[p];
        }
        for (size_t b = 0; b <= a; b++) {
            double sum = 0;
            for (size_t p = fitter->watched.first; p < fitter->watched.end; p++) {
                sum += weighted[p] * fitter->slope[b].db[p];
            }
            fitter->normal[a * size + b] = fitter->normal[b * size + a] = sum;
        }
        fitter->normal[a * size + a] += is_pinned(fitter, attempt, a) ? 1e12 : 1e-3;
    }
}

/* False if a step with this damping does no good. */
static bool step(struct fitter *fitter, struct attempt *attempt, double damping)
{
    const size_t size = attempt->count * TRAITS;
    double moves[MOST_UNKNOWNS];
    memcpy(moves, fitter->descent, size * sizeof(double));
    memcpy(fitter->damped, fitter->normal, size * size * sizeof(double));
    for (size_t a = 0; a < size; a++) {
        fitter->damped[a * size + a] *= 1 + damping;
    }
    ek_solve_factor(fitter->damped, size);
    ek_solve(fitter->damped, size, moves);
    struct attempt next = *attempt;
    for (size_t a = 0; a < size; a++) {
        next.filter[a / TRAITS][a % TRAITS] += moves[a];
    }
    judge(fitter, &next);
    const bool better = next.cost < attempt->cost;
    *attempt = better ? next : *attempt;
    return better;
}

static void improve(struct fitter *fitter, struct attempt *attempt)
{
    double damping = 0.1;
    for (int round = 0; round < STEPS; round++) {
        const double before = attempt->cost;
        linearise(fitter, attempt);
        while (damping < 1e3 && !step(fitter, attempt, damping)) {
            damping *= 4;
        }
        damping /= 3;
        if (attempt->cost > 0.998 * before) {
            break;
        }
    }
}

/* Of filters of several widths that mend one point each, adds the one that helps most. */
static bool add_filter(const struct fitter *fitter, struct attempt *attempt)
{
    const struct ek_peaks_goal *goal = fitter->goal;
    double least = attempt->cost;
    for (size_t p = goal->span.first; p < goal->span.end; p += 2) {
        const double miss_db = goal->wanted.db[p] - attempt->gain.db[p];
        for (int width = 0; width < 4 && fabs(miss_db) >= LEAST_GAIN_DB; width++) {
            double filter[TRAITS] = {log(ek_grid_hz(p)), 0.8 * miss_db, width * 0.9};
            struct ek_magnitude gain = attempt->gain;
            confine(fitter, filter);
            add_gain(fitter, band_of(filter), 1, &gain);
            const double cost = cost_of(fitter, &gain);
            if (cost < least) {
                least = cost;
                memcpy(attempt->filter[attempt->count], filter, sizeof filter);
            }
        }
    }
    const bool found = least < attempt->cost;
    attempt->count += found;
    judge(fitter, attempt);
    return found;
}

static int by_frequency(const void *a, const void *b)
{
    const float apart =
        ((const struct ek_band *)a)->frequency_hz - ((const struct ek_band *)b)->frequency_hz;
    return (apart > 0) - (apart < 0);
}

/* Rounds the filters. Returns the point where they pass the ceiling most, if they do. */
static const double *publish(const struct fitter *fitter, const struct attempt *attempt,
                             struct ek_peaks *peaks)
{
    *peaks = (struct ek_peaks){0};
    for (size_t f = 0; f < attempt->count; f++) {
        struct ek_band band = band_of(attempt->filter[f]);
        band.frequency_hz = roundf(band.frequency_hz * 10) / 10;
        band.gain_db = roundf(band.gain_db * 10) / 10;
        band.q = roundf(band.q * 100) / 100;
        if (band.gain_db != 0) {
            peaks->band[peaks->count++] = band;
            add_gain(fitter, band, 1, &peaks->gain);
        }
    }
    qsort(peaks->band, peaks->count, sizeof peaks->band[0], by_frequency);
    const double *worst = NULL;
    double most_db = 0;
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        const double limit_db =
            fmin(fitter->goal->ceiling.db[p] + CEILING_MARGIN_DB, fitter->most_boost_db);
        if (peaks->gain.db[p] - limit_db > most_db + 1e-6) {
            most_db = peaks->gain.db[p] - limit_db;
            worst = &peaks->gain.db[p];
        }
    }
    return worst;
}

/* Turns down the boost that gives most at this point. False if there is none left. */
static bool back_off(struct attempt *attempt, size_t point)
{
    double *culprit = NULL;
    double most_db = 0;
    for (size_t f = 0; f < attempt->count; f++) {
        const struct ek_band band = band_of(attempt->filter[f]);
        const double db = ek_band_response_db(&band, RATE, ek_grid_hz(point));
        if (band.gain_db > 0 && db > most_db) {
            most_db = db;
            culprit = attempt->filter[f];
        }
    }
    if (culprit) {
        culprit[GAIN_DB] = fmax(culprit[GAIN_DB] - 0.1, 0);
    }
    return culprit != NULL;
}

bool ek_peaks_fit(const struct ek_peaks_goal *goal, struct ek_peaks *peaks)
{
    struct fitter *fitter = calloc(1, sizeof *fitter);
    if (!fitter) {
        return false;
    }
    fitter->goal = goal;
    fitter->watched =
        ek_grid_span(ek_grid_hz(goal->span.first) / 2, ek_grid_hz(goal->span.end - 1) * 4);
    fitter->most_boost_db = ek_magnitude_quantile(&goal->ceiling, goal->span, 1);
    for (size_t p = 0; p < EK_GRID_POINTS; p++) {
        fitter->place[p] = pow(sin(M_PI * ek_grid_hz(p) / RATE), 2);
    }
    struct attempt best = {0};
    judge(fitter, &best);
    for (struct attempt next = best;
         best.count < goal->most_filters && add_filter(fitter, &next);) {
        improve(fitter, &next);
        if (next.cost > (1 - LEAST_PROGRESS) * best.cost) {
            break;
        }
        best = next;
    }
    fitter->watched = (struct ek_grid_span){0, EK_GRID_POINTS};
    const double *worst = publish(fitter, &best, peaks);
    while (worst && back_off(&best, (size_t)(worst - peaks->gain.db))) {
        worst = publish(fitter, &best, peaks);
    }
    free(fitter);
    return true;
}
