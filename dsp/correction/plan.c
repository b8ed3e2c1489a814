#include "dsp/correction/plan.h"

#include <math.h>

#include "dsp/format.h"

#define MAX_SIZE 32768

/* KissFFT's time for each frame: per doubling of the size, once, and if that is no power of 4. */
#define TRANSFORM_WORK 4
#define SPLIT_WORK 12
#define ODD_STAGE_WORK 10

/*
 * A transform cannot be split, so a block may get one of each larger tier on top of its share.
 * Together they may be this many mean blocks, which leaves room for the estimates to be wrong.
 */
#define MAX_EXCESS 1.5

uint64_t ek_transform_work(size_t size)
{
    const uint64_t doublings = (uint64_t)ilogb((double)size);
    return size * (TRANSFORM_WORK * doublings + SPLIT_WORK + doublings % 2 * ODD_STAGE_WORK);
}

uint64_t ek_tier_work(struct ek_tier_shape shape, size_t channels, size_t routes)
{
    return 2 * ek_transform_work(shape.size) * channels +
           (uint64_t)shape.size * shape.partitions * routes;
}

/* Uses the sizes, which do not fall, as far as the response reaches. */
static struct ek_plan plan_with(const size_t sizes[EK_MAX_TIERS], size_t taps)
{
    struct ek_plan plan = {0};
    for (size_t i = 0; i < EK_MAX_TIERS; i++) {
        const size_t first = ek_tier_first_tap(sizes[i]);
        const size_t next = i + 1 < EK_MAX_TIERS ? ek_tier_first_tap(sizes[i + 1]) : taps;
        const size_t end = next < taps ? next : taps;
        if (first < end) {
            const size_t partitions = (end - first + sizes[i] - 1) / sizes[i];
            plan.tier[plan.tiers++] = (struct ek_tier_shape){sizes[i], partitions};
        }
    }
    return plan;
}

/* Infinite for a plan that is too uneven. */
static double work_per_frame(const struct ek_plan *plan, size_t channels, size_t routes)
{
    double work = (double)(routes * EK_HEAD_WORK);
    double excess = 0;
    for (size_t i = 0; i < plan->tiers; i++) {
        const struct ek_tier_shape shape = plan->tier[i];
        work += (double)ek_tier_work(shape, channels, routes) / (double)shape.size;
        excess += shape.size > EK_BLOCK_FRAMES ? (double)ek_transform_work(shape.size) : 0;
    }
    return excess <= MAX_EXCESS * work * EK_BLOCK_FRAMES ? work : INFINITY;
}

struct ek_plan ek_plan_choose(size_t taps, size_t channels, size_t routes)
{
    struct ek_plan best = {0};
    double least = INFINITY;
    for (size_t middle = EK_TICK_FRAMES; middle <= MAX_SIZE; middle *= 2) {
        for (size_t last = middle; last <= MAX_SIZE; last *= 2) {
            const struct ek_plan plan = plan_with((size_t[]){EK_TICK_FRAMES, middle, last}, taps);
            const double work = work_per_frame(&plan, channels, routes);
            if (work < least) {
                best = plan;
                least = work;
            }
        }
    }
    return best;
}
