#include "dsp/ambient/split.h"

#include "dsp/kernels/vector.h"

/* Far below any microphone, and far enough above zero to divide by. */
#define LEAST_POWER 1e-16F

/* No cell counts for more than one this far below the band's mean. */
#define DEEPEST_GAP 1e-3F

#define ROUNDS 2

/* Weighted means over a band's cells, of x for what was played and y for what was heard. */
struct moments {
    float x, y, xx, xy;
    float cells; /* as many equal weights would average as well */
};

/* In units that make both means 1. A cell's variance is the square of its expected power. */
static struct moments weigh(const struct ek_split *split, const struct ek_cells *cells,
                            float x_unit, float y_unit, float noise, float echo)
{
    ek_vector w = {0}, ww = {0}, wx = {0}, wy = {0}, wxx = {0}, wxy = {0};
    for (size_t hop = 0; hop < EK_SPLIT_HOPS; hop++) {
        for (size_t k = split->first_bin; k < split->end_bin; k += EK_LANES) {
            const ek_vector x = ek_vector_load(cells->played[hop].power + k) * (1 / x_unit);
            const ek_vector y = ek_vector_load(cells->heard[hop].power + k) * (1 / y_unit);
            const ek_vector expected = noise + echo * x;
            const ek_vector weight = 1 / (expected * expected);
            w += weight;
            ww += weight * weight;
            wx += weight * x;
            wy += weight * y;
            wxx += weight * x * x;
            wxy += weight * x * y;
        }
    }
    const float total = ek_vector_sum(w);
    return (struct moments){
        .x = ek_vector_sum(wx) / total,
        .y = ek_vector_sum(wy) / total,
        .xx = ek_vector_sum(wxx) / total,
        .xy = ek_vector_sum(wxy) / total,
        .cells = total * total / ek_vector_sum(ww),
    };
}

static float band_mean(const struct ek_split *split, const struct ek_spectrum *spectra)
{
    ek_vector sum = {0};
    for (size_t hop = 0; hop < EK_SPLIT_HOPS; hop++) {
        for (size_t k = split->first_bin; k < split->end_bin; k += EK_LANES) {
            sum += ek_vector_load(spectra[hop].power + k);
        }
    }
    const size_t count = EK_SPLIT_HOPS * (split->end_bin - split->first_bin);
    return ek_vector_sum(sum) / (float)count + LEAST_POWER;
}

void ek_split_refit(struct ek_split *split, const struct ek_cells *cells)
{
    const float x_unit = band_mean(split, cells->played);
    const float y_unit = band_mean(split, cells->heard);
    float noise = ek_min(split->noise / y_unit, 1);
    float echo = ek_min(split->coupling * x_unit / y_unit, 10);
    struct moments m;
    for (int round = 0; round < ROUNDS; round++) {
        m = weigh(split, cells, x_unit, y_unit, noise + DEEPEST_GAP, echo);
        const float variance = m.xx - m.x * m.x;
        const float slope = (m.xy - m.x * m.y) / (variance + 1e-9F);
        echo = ek_clamp(slope, 0, m.y / (m.x + 1e-9F));
        noise = ek_max(m.y - echo * m.x, 0);
    }
    split->noise = noise * y_unit + LEAST_POWER;
    split->coupling = echo * y_unit / x_unit;
    split->echo = echo * y_unit;
    split->gap_echo = echo * m.x * y_unit;
    split->gap_cells = m.cells;
}
