/* Arithmetic on all channels of a block at once, and room for blocks in between. */
#pragma once

#include "dsp/kernels/block.h"
#include "dsp/kernels/wide.h"
#include "dsp/ramp.h"

/* A course has a value for the start of a block, then one for the end of each of its grains. */
#define EK_COURSE_POINTS (1 + EK_BLOCK_GRAINS)

/* The shape of a stream's blocks, and the kernels for it. */
struct ek_planes {
    size_t channels;
    size_t grain;
    const struct ek_planes_kernels *kernels;
    const struct ek_block_kernels *decibels;
};

/*
 * All work on as many frames as `to` has, and `from` may be `to`. A gain goes in straight lines
 * through its course.
 */
struct ek_planes_kernels {
    /* to = from * gain. A grain whose gain is 1 is copied bit for bit. */
    void (*scale)(const struct ek_planes *planes, const struct ek_block *to,
                  const struct ek_block *from, const float *gains);
    /* to += from * gain. A grain whose gain is 0 is left alone. */
    void (*scale_add)(const struct ek_planes *planes, const struct ek_block *to,
                      const struct ek_block *from, const float *gains);
    /* to += from * factor */
    void (*add)(const struct ek_planes *planes, const struct ek_block *to,
                const struct ek_block *from, float factor);
};

EK_DECLARE_KERNELS(ek_planes_kernels);

#define EK_SCRATCH_ALIGNMENT 64

struct ek_scratch {
    float samples[(size_t)EK_MAX_CHANNELS * EK_BLOCK_FRAMES + EK_SCRATCH_ALIGNMENT / sizeof(float)];
};

/* All real-time safe. */
struct ek_planes ek_planes_of(const struct ek_format *format);

/* A block in that room. */
struct ek_block ek_scratch_block(struct ek_scratch *scratch, size_t frames);

/* A view of a stretch of a block. */
struct ek_block ek_planes_part(const struct ek_planes *planes, const struct ek_block *block,
                               size_t start, size_t frames);

void ek_planes_copy(const struct ek_planes *planes, const struct ek_block *to,
                    const struct ek_block *from);

/* Cross-fades `to` with `from`, whose share follows a course. */
void ek_planes_blend(const struct ek_planes *planes, const struct ek_block *to,
                     const struct ek_block *from, const float *shares);

/* Without a division: the grain is a power of two. */
static inline size_t ek_grains_in(size_t frames, size_t grain)
{
    return frames >> __builtin_ctz((unsigned)grain);
}

static inline float ek_grain_peak(const float *samples, size_t grain)
{
    ek_wide peak = {0};
    for (size_t i = 0; i < grain; i += EK_WIDE) {
        peak = ek_wide_max(peak, ek_wide_abs(ek_wide_load(samples + i)));
    }
    return ek_wide_largest(peak);
}

/*
 * These convert a value for each grain in place. They spoil the rest of EK_BLOCK_GRAINS values, as
 * whole vectors are much quicker.
 */
static inline void ek_grains_to_gain(const struct ek_planes *planes, float *db, size_t grains)
{
    planes->decibels->db_to_gain(db, (grains + EK_MAX_WIDE - 1) & -(size_t)EK_MAX_WIDE);
}

static inline void ek_grains_to_db(const struct ek_planes *planes, float *powers, size_t grains)
{
    planes->decibels->power_to_db(powers, (grains + EK_MAX_WIDE - 1) & -(size_t)EK_MAX_WIDE);
}

/* Steps a ramp through so many grains, and notes its course. */
static inline void ek_course_of(float *course, struct ek_ramp *ramp, size_t grains)
{
    const float start = ramp->value;
    size_t g = 0;
    for (; g < grains && ramp->steps_left > 0; g++) {
        course[1 + g] = ek_ramp_step(ramp);
    }
    for (const float rest = ramp->value; g < grains; g++) {
        course[1 + g] = rest;
    }
    course[0] = start;
}
