#pragma once

#include <stdint.h>
#include <time.h>

/* For deadlines: it counts from no particular moment, and never goes back. */
static inline int64_t ek_now_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}
