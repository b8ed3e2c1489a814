/*
 * A smooth curve through points that never overshoots them. It treats both axes alike, so the
 * curve through the swapped points is its exact inverse, which a cubic in x would not be.
 */
#pragma once

#include "dsp/points.h"

/* Between two points lie two parabolic arcs, each with a start and a control point. */
#define EK_SPLINE_NODES (4 * (EK_MAX_POINTS - 1) + 1)

struct ek_spline {
    size_t arcs;
    float x[EK_SPLINE_NODES];
    float y[EK_SPLINE_NODES];
    float last_slope;
};

/* Both real-time safe. With no points, y is x. */
void ek_spline_fit(struct ek_spline *spline, const struct ek_points *points);

/* Below the first point the slope is 1; above the last, that of the last two points. */
float ek_spline_at(const struct ek_spline *spline, float x);
