/*
 * Splits a grain into bands with fourth-order Linkwitz-Riley filters, and joins them again. On the
 * way back each band passes the all-pass of every split that it missed, so the sum is flat.
 */
#pragma once

#include "dsp/filters/svf.h"

#define EK_MAX_BANDS 8

struct ek_split {
    struct ek_svf first;
    struct ek_svf_state second[EK_LANE_GROUPS];
    struct ek_svf all_pass;
};

/* All zero at the start. */
struct ek_crossover {
    size_t splits; /* one fewer than the bands */
    struct ek_split split[EK_MAX_BANDS - 1];
};

/* All real-time safe. Forgets the audio, and starts anew with splits at these warped corners. */
void ek_crossover_start(struct ek_crossover *crossover, const float *warped, size_t splits);

/* Glides the same number of splits to other corners. */
void ek_crossover_move(struct ek_crossover *crossover, const float *warped, size_t frames);

/* Both work in place: the whole signal is in bands[0] before the one and after the other. */
void ek_crossover_split(struct ek_crossover *crossover, struct ek_lanes *bands);
void ek_crossover_join(struct ek_crossover *crossover, struct ek_lanes *bands);
