/*
 * The largest of the last few values, none of them negative, without a branch that depends on them.
 * Time is cut into segments as long as the window, so a window is the end of one segment and the
 * start of the next (van Herk's method).
 */
#pragma once

#include <stddef.h>

#include "dsp/units.h"

#define EK_SLIDING_MAX_CAPACITY 128

struct ek_sliding_max {
    size_t length;
    size_t filled; /* of the present segment */
    float largest; /* in that part */
    /* Below `filled`, its values. From there on, the largest from each place to the last one's end.
     */
    float value[EK_SLIDING_MAX_CAPACITY];
};

/* `length` is below EK_SLIDING_MAX_CAPACITY. */
static inline void ek_sliding_max_reset(struct ek_sliding_max *window, size_t length)
{
    *window = (struct ek_sliding_max){.length = length};
}

static inline void ek_sliding_max_turn(struct ek_sliding_max *window)
{
    float largest = 0;
    for (size_t i = window->length; i-- > 0;) {
        largest = ek_max(largest, window->value[i]);
        window->value[i] = largest;
    }
}

/* Takes the values in, and replaces each by the largest in the window that ends with it. */
static inline void ek_sliding_max_run(struct ek_sliding_max *window, float *values, size_t count)
{
    size_t filled = window->filled;
    float largest = window->largest;
    for (size_t i = 0; i < count; i++) {
        largest = ek_max(largest, values[i]);
        window->value[filled++] = values[i];
        values[i] = ek_max(largest, window->value[filled]);
        if (filled == window->length) {
            ek_sliding_max_turn(window);
            filled = 0;
            largest = 0;
        }
    }
    window->filled = filled;
    window->largest = largest;
}
