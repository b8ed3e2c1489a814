/* The largest of the last few values, in constant time on average. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define EK_SLIDING_MAX_CAPACITY 128

/* Holds only the values that can still become the largest: a falling sequence, oldest first. */
struct ek_sliding_max {
    uint32_t length;
    uint32_t now;
    uint32_t oldest;
    uint32_t end;
    float value[EK_SLIDING_MAX_CAPACITY];
    uint32_t time[EK_SLIDING_MAX_CAPACITY];
};

/* `length` is below EK_SLIDING_MAX_CAPACITY. */
static inline void ek_sliding_max_reset(struct ek_sliding_max *window, size_t length)
{
    window->length = (uint32_t)length;
    window->oldest = window->end;
}

static inline float ek_sliding_max_push(struct ek_sliding_max *window, float value)
{
    const uint32_t mask = EK_SLIDING_MAX_CAPACITY - 1;
    while (window->end != window->oldest && window->value[(window->end - 1) & mask] <= value) {
        window->end--;
    }
    window->value[window->end & mask] = value;
    window->time[window->end++ & mask] = ++window->now;
    if (window->now - window->time[window->oldest & mask] >= window->length) {
        window->oldest++;
    }
    return window->value[window->oldest & mask];
}
