/* The last threshold: a look-ahead limiter that keeps true peaks under a ceiling. */
#pragma once

#include "dsp/format.h"

struct ek_limiter_params {
    bool enabled;
    float ceiling_db;
    float release_ms;
};

struct ek_limiter;

/*
 * Allocates all it will ever need, and looks as far ahead as `max_latency` frames allow: give it
 * 3 to 4 ms. NULL when out of memory.
 */
struct ek_limiter *ek_limiter_new(const struct ek_format *format, size_t max_latency);
void ek_limiter_free(struct ek_limiter *limiter);

/* Real-time safe from here on. */
void ek_limiter_configure(struct ek_limiter *limiter, const struct ek_limiter_params *params);
void ek_limiter_reset(struct ek_limiter *limiter);
void ek_limiter_process(struct ek_limiter *limiter, struct ek_block *block);

/* In frames, on or off. */
size_t ek_limiter_latency(const struct ek_limiter *limiter);

/* As a positive number: what it takes off at the end of the last block. */
float ek_limiter_cut_db(const struct ek_limiter *limiter);
