/* Chains of second-order sections on two channels at once, in double precision. */
#pragma once

#include "dsp/correction/design.h"

typedef double ek_pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double))));

struct ek_cascade {
    size_t count; /* the longer chain; the shorter is filled up with sections that do nothing */
    ek_pair gain;
    struct ek_section {
        ek_pair b0, b1, b2, a1, a2;
    } section[EK_EQUALIZER_MAX_BANDS];
    ek_pair state[EK_EQUALIZER_MAX_BANDS][2];
};

/* All real-time safe. Setting leaves the state to be reset. */
void ek_cascade_set(struct ek_cascade *cascade, const struct ek_equalizer_channel pair[2]);
bool ek_cascade_same(const struct ek_cascade *a, const struct ek_cascade *b);
void ek_cascade_reset(struct ek_cascade *cascade);

/* One grain, in place. `second` may be NULL. */
void ek_cascade_process(struct ek_cascade *cascade, float *first, float *second, size_t frames);
