/*
 * A second-order section that takes a whole vector of samples in one step. Its output and its next
 * state are linear in those samples and its state, so nothing waits for the sample before.
 */
#pragma once

#include "dsp/filters/planes.h"
#include "dsp/kernels/wide.h"

/* A ringing below -240 dB ends, so that silence comes out as zeros. It is judged once a grain. */
#define EK_SVF_SETTLED 1e-12F

/* A map between vectors of pairs: each lane is a weighted sum of itself and its partner. */
struct ek_pair_weights {
    float own[EK_MAX_WIDE];
    float partner[EK_MAX_WIDE];
};

/* The state is a pair: the band-pass's integrator, then the low-pass's. */
struct ek_svf_stride {
    float impulse[2 * EK_MAX_WIDE]; /* zeros, then the response from EK_MAX_WIDE on */
    struct ek_pair_weights output_from_state;
    struct ek_pair_weights change_from_state; /* the change alone, which keeps the bass exact */
    struct ek_pair_weights change_from_input; /* to be summed over the pairs */
};

struct ek_svf_kernels {
    size_t stride_frames;
    /* `from` may be `to`. */
    void (*run)(const struct ek_svf_stride *stride, float (*states)[2],
                const struct ek_planes *planes, const struct ek_block *to,
                const struct ek_block *from);
};

EK_DECLARE_KERNELS(ek_svf_kernels);
