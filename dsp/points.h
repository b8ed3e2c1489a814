/* A short list of pairs, such as the points of a curve. */
#pragma once

#include <stddef.h>

#define EK_MAX_POINTS 24

/* In order of rising x, no two with the same. */
struct ek_points {
    size_t count;
    float x[EK_MAX_POINTS];
    float y[EK_MAX_POINTS];
};
