/* How a response is cut up: a head that is convolved directly, then tiers of growing partitions. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The length of the head and of the smallest partition. The tiers work once a tick. */
#define EK_TICK_FRAMES 64

/* One for each size: every power of 4 from there to 65,536. */
#define EK_MAX_TIERS 6

/* Work is counted in complex multiply-adds. That of the head, for one frame of one route: */
#define EK_HEAD_WORK 10

struct ek_tier_shape {
    size_t size; /* of a partition, in frames */
    size_t partitions;
};

struct ek_plan {
    size_t tiers;
    struct ek_tier_shape tier[EK_MAX_TIERS];
};

/* A tier collects a partition of input, then has as long again, less a tick, to answer it. */
static inline size_t ek_tier_first_tap(size_t size)
{
    return 2 * size - EK_TICK_FRAMES;
}

/* The work for each frame: of one pass of a transform, and of all that a tier does. */
uint64_t ek_pass_work(bool within_tiles);
uint64_t ek_tier_work(struct ek_tier_shape shape, size_t channels, size_t routes);

/* The cheapest plan. */
struct ek_plan ek_plan_choose(size_t taps, size_t channels, size_t routes);
