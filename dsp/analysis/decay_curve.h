/*
 * The energy that is still to come at each moment of a response (Schroeder's backward integral),
 * freed of noise: the floor is found by Lundeby's iteration and subtracted, and from where the
 * decay sinks into it the curve goes on as a straight line.
 */
#pragma once

#include "dsp/analysis/wave.h"

struct ek_decay_curve {
    double *integral; /* of the response as it is, for every frame and the end */
    size_t frames;
    size_t crossing;     /* the frame at which the decay meets the noise */
    double noise;        /* the power to subtract before that */
    double beyond;       /* the energy of the decay after that */
    double db_per_frame; /* its slope there; NaN if the response shows no decay */
    double range_db;     /* how far the curve has fallen there */
};

/*
 * From frame `onset` on, over all channels. `block_s` must be long enough to smooth the band's
 * envelope. False when out of memory.
 */
bool ek_decay_curve_init(struct ek_decay_curve *curve, const struct ek_response *wave, size_t onset,
                         double block_s);
void ek_decay_curve_free(struct ek_decay_curve *curve);

/* The frame counts from the onset, and may lie past the end. */
double ek_decay_curve_at(const struct ek_decay_curve *curve, size_t frame);
