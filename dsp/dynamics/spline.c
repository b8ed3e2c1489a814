#include "dsp/dynamics/spline.h"

#include "dsp/units.h"

static float secant(const struct ek_points *points, size_t from)
{
    return (points->y[from + 1] - points->y[from]) / (points->x[from + 1] - points->x[from]);
}

/* The geometric mean of the slopes on either side, or level where the curve turns round. */
static float steepness(const struct ek_points *points, size_t at)
{
    const float before = secant(points, at > 0 ? at - 1 : at);
    const float after = secant(points, at + 1 < points->count ? at : at - 1);
    return sqrtf(ek_max(before * after, 0));
}

/*
 * Sets a control point on the tangent at point `at`, towards its neighbour. Its steps in x and y,
 * as shares of the way there, add up to a half: two control points never pass each other.
 */
static void place_control(struct ek_spline *spline, size_t node, const struct ek_points *points,
                          size_t at, size_t neighbour)
{
    const float width = points->x[neighbour] - points->x[at];
    const float height = points->y[neighbour] - points->y[at];
    const float relative_slope = height != 0 ? steepness(points, at) * fabsf(width / height) : 1;
    const float x_share = 0.5F / (1 + relative_slope);
    spline->x[node] = points->x[at] + x_share * width;
    spline->y[node] = points->y[at] + (0.5F - x_share) * height;
}

void ek_spline_fit(struct ek_spline *spline, const struct ek_points *points)
{
    const size_t spans = points->count > 0 ? points->count - 1 : 0;
    spline->arcs = 2 * spans;
    spline->last_slope = spans > 0 ? secant(points, spans - 1) : 1;
    spline->x[0] = points->count > 0 ? points->x[0] : 0;
    spline->y[0] = points->count > 0 ? points->y[0] : 0;
    for (size_t i = 0; i < spans; i++) {
        const size_t node = 4 * i;
        place_control(spline, node + 1, points, i, i + 1);
        place_control(spline, node + 3, points, i + 1, i);
        spline->x[node + 2] = (spline->x[node + 1] + spline->x[node + 3]) / 2;
        spline->y[node + 2] = (spline->y[node + 1] + spline->y[node + 3]) / 2;
        spline->x[node + 4] = points->x[i + 1];
        spline->y[node + 4] = points->y[i + 1];
    }
}

float ek_spline_at(const struct ek_spline *spline, float x)
{
    const size_t last = 2 * spline->arcs;
    if (x <= spline->x[0]) {
        return spline->y[0] + (x - spline->x[0]);
    }
    if (x >= spline->x[last]) {
        return spline->y[last] + spline->last_slope * (x - spline->x[last]);
    }
    size_t node = 0;
    while (x > spline->x[node + 2]) {
        node += 2;
    }
    /* A quadratic Bezier arc: find how far along it x lies. */
    const float *xs = spline->x + node;
    const float *ys = spline->y + node;
    const float lead = xs[1] - xs[0];
    const float bend = xs[2] - xs[1] - lead;
    const float root = sqrtf(ek_max(lead * lead + bend * (x - xs[0]), 0));
    const float along = ek_clamp((x - xs[0]) / (lead + root), 0, 1);
    return ys[0] + along * (2 * (ys[1] - ys[0]) + along * (ys[0] - 2 * ys[1] + ys[2]));
}
