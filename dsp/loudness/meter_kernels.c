/* Each quartet of a wide vector holds four samples, or the state, of a channel of its own. */
#include "dsp/loudness/meter_kernels.h"

#include "dsp/kernels/shuffle.h"

#define SPREAD(x, k) EK_PICK_IN_QUARTETS(x, x, k, k, k, k)

static inline ek_wide load_quartets(const float *first, const float *second)
{
    return ek_wide_join((const ek_vector[]){ek_vector_load(first), ek_vector_load(second)});
}

struct matrix {
    ek_wide column[EK_LANES];
};

static inline struct matrix load_matrix(const float columns[EK_LANES][EK_LANES])
{
    struct matrix matrix;
    for (size_t k = 0; k < EK_LANES; k++) {
        matrix.column[k] = load_quartets(columns[k], columns[k]);
    }
    return matrix;
}

static inline ek_wide times(const struct matrix *matrix, ek_wide x)
{
    ek_wide sum = matrix->column[0] * SPREAD(x, 0);
    sum = ek_wide_fma(matrix->column[1], SPREAD(x, 1), sum);
    sum = ek_wide_fma(matrix->column[2], SPREAD(x, 2), sum);
    return ek_wide_fma(matrix->column[3], SPREAD(x, 3), sum);
}

/* In two halves, because each step of the filter waits for this sum. */
static inline ek_wide times_plus(const struct matrix *matrix, ek_wide x, ek_wide sum)
{
    sum = ek_wide_fma(matrix->column[0], SPREAD(x, 0), sum);
    sum = ek_wide_fma(matrix->column[1], SPREAD(x, 1), sum);
    return sum + ek_wide_fma(matrix->column[2], SPREAD(x, 2), matrix->column[3] * SPREAD(x, 3));
}

static void add_channels(struct ek_meter *meter, const struct ek_block *block, size_t first,
                         float *powers)
{
    const struct matrix input_to_output = load_matrix(meter->input_to.output);
    const struct matrix input_to_state = load_matrix(meter->input_to.state);
    const struct matrix state_to_output = load_matrix(meter->state_to.output);
    const struct matrix state_to_state = load_matrix(meter->state_to.state);
    const float *a = block->channel[meter->counted[first]];
    const float *b = block->channel[meter->counted[first + EK_QUARTETS - 1]];
    const ek_wide weight = ek_wide_load(meter->weight + first * EK_LANES);
    const size_t grain = meter->grain;
    const size_t frames = block->frames;

    ek_wide state = ek_wide_load(meter->state + first * EK_LANES);
    for (size_t start = 0; start < frames; start += grain) {
        ek_wide energy = {0};
        for (size_t i = start; i < start + grain; i += EK_LANES) {
            const ek_wide x = load_quartets(a + i, b + i);
            const ek_wide y = times_plus(&state_to_output, state, times(&input_to_output, x));
            state = times_plus(&state_to_state, state, times(&input_to_state, x));
            energy = ek_wide_fma(y, y, energy);
        }
        *powers = (first > 0 ? *powers : 0) + ek_wide_sum(energy * weight);
        powers++;
    }
    ek_wide_store(meter->state + first * EK_LANES, state);
}

static void measure(struct ek_meter *meter, const struct ek_block *block, float *powers)
{
    size_t first = 0;
    do {
        add_channels(meter, block, first, powers);
        first += EK_QUARTETS;
    } while (first < meter->channels);
}

EK_DEFINE_KERNELS(ek_meter_kernels) = {measure};
