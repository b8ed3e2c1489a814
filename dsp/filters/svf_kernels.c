#include "dsp/filters/svf_kernels.h"

#include "dsp/kernels/pairs.h"
#include "dsp/kernels/unroll.h"

/* While one channel waits for its state, the processor works on the other. */
#define TOGETHER 2

static inline ek_wide add_weighted(ek_wide sum, const struct ek_pair_weights *weights,
                                   ek_wide pairs)
{
    sum = ek_wide_fma(ek_wide_load(weights->own), pairs, sum);
    return ek_wide_fma(ek_wide_load(weights->partner), ek_pairs_swap(pairs), sum);
}

/* Returns the next state. */
static inline ek_wide step(const struct ek_svf_stride *stride, ek_wide state, float *to,
                           const float *from)
{
    const float *impulse = stride->impulse + EK_MAX_WIDE;
    const struct ek_pair_weights *weights = &stride->change_from_input;
    const ek_wide x = ek_wide_load(from);
    const ek_wide pushed = ek_pairs_sum(ek_wide_fma(
        ek_wide_load(weights->partner), ek_pairs_swap(x), ek_wide_load(weights->own) * x));
    ek_wide y = ek_wide_load(impulse) * from[0];
    for (size_t k = 1; k < EK_WIDE; k++) {
        y = ek_wide_fma(ek_wide_load(impulse - k), ek_wide_of(from[k]), y);
    }
    ek_wide_store(to, add_weighted(y, &stride->output_from_state, state));
    return state + add_weighted(pushed, &stride->change_from_state, state);
}

EK_SPECIALISED void run_channels(size_t grain, size_t count, const struct ek_svf_stride *stride,
                                 float (*states)[2], float *const *to, float *const *from,
                                 size_t frames)
{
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
                state[c] = step(stride, state[c], output[c] + i, input[c] + i);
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
        run_channels(planes->grain, TOGETHER, stride, states + c, to->channel + c,
                     from->channel + c, to->frames);
    }
    if (c < planes->channels) {
        run_channels(planes->grain, 1, stride, states + c, to->channel + c, from->channel + c,
                     to->frames);
    }
}

EK_DEFINE_KERNELS(ek_svf_kernels) = {EK_WIDE, run};
