/*
 * Overlap-save convolution with a stretch of the response, in partitions of one size. The work for
 * each partition of input comes in small pieces, dealt out over the ticks until the next.
 */
#pragma once

#include "dsp/correction/plan.h"
#include "dsp/correction/products.h"
#include "dsp/correction/response.h"
#include "dsp/correction/speakers.h"

struct ek_wiring {
    const struct ek_fft_kernels *fft;
    const struct ek_product_kernels *products;
    size_t channels;
    size_t route_count;
    struct ek_routes routes[EK_MAX_CHANNELS];
};

struct ek_tier;

/* Keeps the pointer to the wiring. NULL when out of memory. */
struct ek_tier *ek_tier_new(struct ek_tier_shape shape, const struct ek_wiring *wiring,
                            const struct ek_response *response);
void ek_tier_free(struct ek_tier *tier);

/* Real-time safe from here on. */
void ek_tier_reset(struct ek_tier *tier);

/* Takes the input of the last tick, and adds to the output of the next. Returns the work done. */
uint64_t ek_tier_tick(struct ek_tier *tier, const struct ek_block *input,
                      const struct ek_block *output);

/* Does the share of the next tick's work that is due `frames` into it. Returns the work done. */
uint64_t ek_tier_work_ahead(struct ek_tier *tier, size_t frames);
