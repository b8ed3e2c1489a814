/* One channel's samples to and from doubles, which hold every type exactly. Full scale is 1. */
#pragma once

#include "stream/pcm.h"

/* Full scale in steps of an integer type; 0 for a floating-point one. */
double ek_sample_steps(enum ek_sample_type type);

void ek_samples_read(enum ek_sample_type type, struct ek_pcm_area area, double *values,
                     size_t count);

/* Rounds to the nearest step, and clips. */
void ek_samples_write(enum ek_sample_type type, struct ek_pcm_area area, const double *values,
                      size_t count);
