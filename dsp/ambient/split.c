#include "dsp/ambient/split.h"

#include "dsp/kernels/vector.h"

/* Far below any microphone, and far enough above zero to divide by. */
#define LEAST_POWER 1e-16F
#define LEAST_RATIO 1e-9F

/* No cell counts for more than one this far below the band's mean. */
#define DEEPEST_GAP 1e-3F

/* Windows overlap in time and in frequency. */
#define CELLS_PER_INDEPENDENT_CELL 4

/* Each fit starts from the last, whose cells were nearly the same. */
#define ROUNDS 2

/* 100 Hz wide at least, and about a third of an octave. Multiples of EK_LANES. */
static const size_t edges[EK_SPLIT_BANDS + 1] = {
    0, 16, 32, 48, 72, 104, 144, 192, 248, 320, 400, 504, EK_SPECTRUM_BINS};

/* A straight line through a band's cells: x is played and y is heard, in units of their means. */
struct line {
    float x_unit;
    float y_unit;
    float intercept;
    float slope;
    float slope_error;
    float centre_x;
};

static float band_mean(size_t band, const struct ek_spectrum *spectra)
{
    ek_vector sum = {0};
    for (size_t hop = 0; hop < EK_SPLIT_HOPS; hop++) {
        for (size_t k = edges[band]; k < edges[band + 1]; k += EK_LANES) {
            sum += ek_vector_load(spectra[hop].power + k);
        }
    }
    const size_t count = EK_SPLIT_HOPS * (edges[band + 1] - edges[band]);
    return ek_vector_sum(sum) / (float)count + LEAST_POWER;
}

/* Least squares, weighted by the line so far: a cell scatters in proportion to its power. */
static void refit_line(struct line *line, size_t band, const struct ek_cells *cells)
{
    ek_vector sum_w = {0};
    ek_vector sum_x = {0};
    ek_vector sum_y = {0};
    ek_vector sum_xx = {0};
    ek_vector sum_xy = {0};
    for (size_t hop = 0; hop < EK_SPLIT_HOPS; hop++) {
        for (size_t k = edges[band]; k < edges[band + 1]; k += EK_LANES) {
            const ek_vector x = ek_vector_load(cells->played[hop].power + k) * (1 / line->x_unit);
            const ek_vector y = ek_vector_load(cells->heard[hop].power + k) * (1 / line->y_unit);
            const ek_vector expected = DEEPEST_GAP + line->intercept + line->slope * x;
            const ek_vector w = 1 / (expected * expected);
            sum_w += w;
            sum_x += w * x;
            sum_y += w * y;
            sum_xx += w * x * x;
            sum_xy += w * x * y;
        }
    }
    const float weight = ek_vector_sum(sum_w);
    const float x = ek_vector_sum(sum_x) / weight;
    const float y = ek_vector_sum(sum_y) / weight;
    const float variance = ek_max(ek_vector_sum(sum_xx) / weight - x * x, LEAST_RATIO);
    const float covariance = ek_vector_sum(sum_xy) / weight - x * y;
    line->slope = ek_clamp(covariance / variance, 0, y / (x + LEAST_RATIO));
    line->intercept = ek_max(y - line->slope * x, 0);
    line->slope_error = sqrtf(CELLS_PER_INDEPENDENT_CELL / (weight * variance));
    line->centre_x = x;
}

static void refit_band(struct ek_split *split, size_t band, const struct ek_cells *cells)
{
    struct line line = {
        .x_unit = band_mean(band, cells->played),
        .y_unit = band_mean(band, cells->heard),
    };
    const float heard = line.y_unit * (float)(edges[band + 1] - edges[band]);
    /* The bounds make a fit that a sudden change has outdated a fair start still. */
    line.intercept = ek_min(split->noise / heard, 1);
    line.slope = ek_min(split->coupling * line.x_unit / line.y_unit, 10);
    for (int round = 0; round < ROUNDS; round++) {
        refit_line(&line, band, cells);
    }
    *split = (struct ek_split){
        .noise = line.intercept * heard + LEAST_POWER,
        .noise_error = line.slope_error * line.centre_x * heard,
        .coupling = line.slope * line.y_unit / line.x_unit,
        .echo = line.slope * heard,
        .gap_echo = line.slope * line.centre_x * heard,
    };
}

void ek_split_refit(struct ek_split split[EK_SPLIT_BANDS], const struct ek_cells *cells)
{
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        refit_band(&split[band], band, cells);
    }
}

void ek_split_gradient(const struct ek_split split[EK_SPLIT_BANDS], const struct ek_spectrum *heard,
                       const struct ek_spectrum *played, struct ek_spectrum *pull,
                       struct ek_spectrum *push)
{
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        const float bins = (float)(edges[band + 1] - edges[band]);
        const float least = (split[band].noise + DEEPEST_GAP * split[band].echo) / bins;
        const float coupling = split[band].coupling;
        for (size_t k = edges[band]; k < edges[band + 1]; k++) {
            const float expected = least + coupling * played->power[k];
            push->power[k] = coupling / expected;
            pull->power[k] = push->power[k] * (heard->power[k] / expected);
        }
    }
}
