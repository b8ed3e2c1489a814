#include "dsp/filters/svf_kernels.h"

#include "dsp/kernels/pairs.h"
#include "dsp/kernels/unroll.h"

/* While one channel waits for its state, the processor works on the other. */
#define TOGETHER 2

struct pair_weights {
    ek_wide own;
    ek_wide partner;
};

struct weights {
    ek_wide output_from_input[EK_WIDE];
    struct pair_weights output_from_state;
    struct pair_weights change_from_state;
    struct pair_weights change_from_input;
};

static inline struct pair_weights load_pair(const struct ek_pair_weights *weights)
{
    return (struct pair_weights){ek_wide_load(weights->own), ek_wide_load(weights->partner)};
}

static inline void load_weights(struct weights *weights, const struct ek_svf_stride *stride)
{
    for (size_t k = 0; k < EK_WIDE; k++) {
        weights->output_from_input[k] = ek_wide_load(stride->impulse + EK_MAX_WIDE - k);
    }
    weights->output_from_state = load_pair(&stride->output_from_state);
    weights->change_from_state = load_pair(&stride->change_from_state);
    weights->change_from_input = load_pair(&stride->change_from_input);
}

static inline ek_wide weighted(const struct pair_weights *weights, ek_wide pairs)
{
    return ek_wide_fma(weights->partner, ek_pairs_swap(pairs), weights->own * pairs);
}

static inline ek_wide add_weighted(ek_wide sum, const struct pair_weights *weights, ek_wide pairs)
{
    sum = ek_wide_fma(weights->own, pairs, sum);
    return ek_wide_fma(weights->partner, ek_pairs_swap(pairs), sum);
}

/* Returns the output. Short chains of sums keep the processor's queues from filling up. */
static inline ek_wide step(const struct weights *weights, ek_wide *state, const float *from)
{
    const ek_wide *columns = weights->output_from_input;
    ek_wide sums[2] = {columns[0] * from[0], columns[1] * from[1]};
    for (size_t k = 2; k < EK_WIDE; k++) {
        sums[k % 2] = ek_wide_fma(columns[k], ek_wide_of(from[k]), sums[k % 2]);
    }
    const ek_wide output = add_weighted(sums[0] + sums[1], &weights->output_from_state, *state);
    const ek_wide pushed = ek_pairs_sum(weighted(&weights->change_from_input, ek_wide_load(from)));
    *state += add_weighted(pushed, &weights->change_from_state, *state);
    return output;
}

EK_INLINE void run_channels(size_t grain, size_t count, const struct ek_svf_stride *stride,
                            float (*states)[2], float *const *to, float *const *from, size_t frames)
{
    struct weights weights;
    load_weights(&weights, stride);
    ek_wide state[TOGETHER];
    float *output[TOGETHER];
    const float *input[TOGETHER];
    for (size_t c = 0; c < count; c++) {
        state[c] = ek_pairs_of(states[c][0], states[c][1]);
        output[c] = to[c];
        input[c] = from[c];
    }
    for (size_t at = 0; at < frames; at += grain) {
        for (size_t c = 0; c < count; c++) {
            if (__builtin_expect(!ek_wide_any(ek_wide_abs(state[c]) > EK_SVF_SETTLED), 0)) {
                state[c] = ek_wide_of(0);
            }
        }
        for (size_t i = at; i < at + grain; i += EK_WIDE) {
            for (size_t c = 0; c < count; c++) {
                ek_wide_store(output[c] + i, step(&weights, &state[c], input[c] + i));
            }
        }
    }
    for (size_t c = 0; c < count; c++) {
        states[c][0] = state[c][0];
        states[c][1] = state[c][1];
    }
}

static void run(const struct ek_svf_stride *stride, float (*states)[2],
                const struct ek_planes *planes, const struct ek_block *to,
                const struct ek_block *from)
{
    size_t c = 0;
    for (; c + TOGETHER <= planes->channels; c += TOGETHER) {
        EK_WITH_GRAIN(run_channels, planes->grain, TOGETHER, stride, states + c, to->channel + c,
                      from->channel + c, to->frames);
    }
    if (c < planes->channels) {
        run_channels(planes->grain, 1, stride, states + c, to->channel + c, from->channel + c,
                     to->frames);
    }
}

EK_DEFINE_KERNELS(ek_svf_kernels) = {EK_WIDE, run};
