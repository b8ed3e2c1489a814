/* One channel's samples to and from doubles, which hold every type exactly. Full scale is 1. */
#pragma once

#include <math.h>

#include "stream/pcm.h"

/* Full scale in steps of an integer type; 0 for a floating-point one. */
double ek_sample_steps(enum ek_sample_type type);

/* The nearest step that an integer type has. */
static inline int32_t ek_sample_round(double value, double steps)
{
    double scaled = value * steps;
    scaled = scaled > -steps ? scaled : -steps;
    scaled = scaled < steps - 1 ? scaled : steps - 1;
    return (int32_t)lrint(scaled);
}

void ek_samples_read(enum ek_sample_type type, struct ek_pcm_area area, double *values,
                     size_t count);

void ek_samples_write(enum ek_sample_type type, struct ek_pcm_area area, const double *values,
                      size_t count);
