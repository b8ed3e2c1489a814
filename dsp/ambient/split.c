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
    struct ek_guess measured; /* the coupling by these cells alone */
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

/* Weighted means over a band's cells, of x, y, the frequency f and their products. */
struct moments {
    float weight; /* the sum */
    float x, y, f, xx, xy, xf, yf, ff;
};

/* The weights come from the line so far: a cell scatters in proportion to its power. */
static struct moments weigh(const struct line *line, size_t band, const struct ek_cells *cells)
{
    struct {
        ek_vector w, x, y, f, xx, xy, xf, yf, ff;
    } sum = {0};
    for (size_t hop = 0; hop < EK_SPLIT_HOPS; hop++) {
        ek_vector f = {0, 1, 2, 3};
        for (size_t k = edges[band]; k < edges[band + 1]; k += EK_LANES) {
            const ek_vector x = ek_vector_load(cells->played[hop].power + k) * (1 / line->x_unit);
            const ek_vector y = ek_vector_load(cells->heard[hop].power + k) * (1 / line->y_unit);
            const ek_vector expected = DEEPEST_GAP + line->intercept + line->slope * x;
            const ek_vector w = 1 / (expected * expected);
            sum.w += w;
            sum.x += w * x;
            sum.y += w * y;
            sum.f += w * f;
            sum.xx += w * x * x;
            sum.xy += w * x * y;
            sum.xf += w * x * f;
            sum.yf += w * y * f;
            sum.ff += w * f * f;
            f += EK_LANES;
        }
    }
    const float weight = ek_vector_sum(sum.w);
    return (struct moments){
        .weight = weight,
        .x = ek_vector_sum(sum.x) / weight,
        .y = ek_vector_sum(sum.y) / weight,
        .f = ek_vector_sum(sum.f) / weight,
        .xx = ek_vector_sum(sum.xx) / weight,
        .xy = ek_vector_sum(sum.xy) / weight,
        .xf = ek_vector_sum(sum.xf) / weight,
        .yf = ek_vector_sum(sum.yf) / weight,
        .ff = ek_vector_sum(sum.ff) / weight,
    };
}

static void refit_line(struct line *line, size_t band, const struct ek_coupling *memory,
                       const struct ek_cells *cells)
{
    const struct moments m = weigh(line, band, cells);
    /* A tilt across the band is left out: noise and programme may have the same one by chance. */
    const float xf = m.xf - m.x * m.f;
    const float tilt = xf / ek_max(m.ff - m.f * m.f, 1);
    const float variance = ek_max(m.xx - m.x * m.x - tilt * xf, LEAST_RATIO);
    const float covariance = m.xy - m.x * m.y - tilt * (m.yf - m.y * m.f);
    const double unit = (double)line->y_unit / line->x_unit;
    line->measured = (struct ek_guess){
        .value = unit * covariance / variance,
        .variance = unit * unit * CELLS_PER_INDEPENDENT_CELL / (m.weight * variance),
    };
    const struct ek_guess coupling = ek_coupling_guess(memory, line->measured);
    line->slope = ek_clamp((float)(coupling.value / unit), 0, m.y / (m.x + LEAST_RATIO));
    line->slope_error = (float)(sqrt(coupling.variance) / unit);
    line->intercept = ek_max(m.y - line->slope * m.x, 0);
    line->centre_x = m.x;
}

/* Returns the coupling by these cells alone. */
static struct ek_guess refit_band(struct ek_split *split, size_t band,
                                  const struct ek_coupling *memory, const struct ek_cells *cells)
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
        refit_line(&line, band, memory, cells);
    }
    *split = (struct ek_split){
        .noise = line.intercept * heard + LEAST_POWER,
        .noise_error = line.slope_error * line.centre_x * heard,
        .coupling = line.slope * line.y_unit / line.x_unit,
        .echo = line.slope * heard,
        .gap_echo = line.slope * line.centre_x * heard,
    };
    return line.measured;
}

void ek_split_refit(struct ek_split split[EK_SPLIT_BANDS],
                    struct ek_coupling memory[EK_SPLIT_BANDS], const struct ek_cells *cells)
{
    struct ek_guess measured[EK_SPLIT_BANDS];
    for (size_t band = 0; band < EK_SPLIT_BANDS; band++) {
        measured[band] = refit_band(&split[band], band, &memory[band], cells);
    }
    ek_coupling_learn(memory, measured, EK_SPLIT_BANDS, EK_SPLIT_HOPS);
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
