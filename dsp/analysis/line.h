/* The straight line of least squares through points that are added one by one. */
#pragma once

#include <math.h>

struct ek_line {
    double count, x, y, xx, xy;
};

static inline void ek_line_add(struct ek_line *line, double x, double y)
{
    line->count++;
    line->x += x;
    line->y += y;
    line->xx += x * x;
    line->xy += x * y;
}

/* NaN for fewer than two points. */
static inline double ek_line_slope(const struct ek_line *line)
{
    return line->count < 2 ? NAN
                           : (line->count * line->xy - line->x * line->y) /
                                 (line->count * line->xx - line->x * line->x);
}

/* The x at which the line has this height. */
static inline double ek_line_reaches(const struct ek_line *line, double y)
{
    return (line->x + (line->count * y - line->y) / ek_line_slope(line)) / line->count;
}
