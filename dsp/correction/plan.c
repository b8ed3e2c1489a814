#include "dsp/correction/plan.h"

#include "dsp/correction/fft.h"

/* The work for each frame of a pass of a transform. The pass within the tiles is the dearest. */
#define PASS_WORK 1
#define TILE_PASS_WORK 3

uint64_t ek_pass_work(bool within_tiles)
{
    return within_tiles ? TILE_PASS_WORK : PASS_WORK;
}

uint64_t ek_tier_work(struct ek_tier_shape shape, size_t channels, size_t routes)
{
    const uint64_t transform = (ek_fft_passes(shape.size) - 1) * PASS_WORK + TILE_PASS_WORK;
    return 2 * transform * channels + (uint64_t)shape.partitions * routes;
}

/* Bit N of `larger` adds the Nth size above the smallest, if the response reaches that far. */
static struct ek_plan plan_with(unsigned larger, size_t taps)
{
    struct ek_plan plan = {0};
    for (size_t i = 0, size = EK_TICK_FRAMES; i < EK_MAX_TIERS; i++, size *= EK_RADIX) {
        if ((2 * larger + 1) >> i & 1 && ek_tier_first_tap(size) < taps) {
            plan.tier[plan.tiers++].size = size;
        }
    }
    for (size_t i = 0; i < plan.tiers; i++) {
        const size_t size = plan.tier[i].size;
        const size_t end = i + 1 < plan.tiers ? ek_tier_first_tap(plan.tier[i + 1].size) : taps;
        plan.tier[i].partitions = (end - ek_tier_first_tap(size) + size - 1) / size;
    }
    return plan;
}

struct ek_plan ek_plan_choose(size_t taps, size_t channels, size_t routes)
{
    struct ek_plan best = {0};
    uint64_t least = UINT64_MAX;
    for (unsigned larger = 0; larger < 1U << (EK_MAX_TIERS - 1); larger++) {
        const struct ek_plan plan = plan_with(larger, taps);
        uint64_t work = 0;
        for (size_t i = 0; i < plan.tiers; i++) {
            work += ek_tier_work(plan.tier[i], channels, routes);
        }
        if (work < least) {
            best = plan;
            least = work;
        }
    }
    return best;
}
