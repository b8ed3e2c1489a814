/* Blocks of noise in many shapes, for kernels that take whole grains. */
#pragma once

#include <string.h>

#include "tests/unit/kernels/builds.h"

/* Samples on both sides of a block, which a kernel may read but not change. */
#define MARGIN 80
#define PLANE_FRAMES (MARGIN + EK_BLOCK_FRAMES + MARGIN + 8)

struct shape {
    struct ek_format format;
    size_t grain;
    size_t grains;
    size_t offset; /* of the block in its planes */
    uint32_t seed;
};

struct noise {
    float plane[EK_MAX_CHANNELS][PLANE_FRAMES];
};

static inline struct ek_block noise_block(struct noise *noise, const struct shape *shape)
{
    struct ek_block block = {.frames = shape->grain * shape->grains};
    for (size_t c = 0; c < shape->format.channels; c++) {
        block.channel[c] = noise->plane[c] + shape->offset;
    }
    return block;
}

static inline struct ek_block noise_fill(struct noise *noise, struct shape *shape)
{
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        for (size_t i = 0; i < PLANE_FRAMES; i++) {
            noise->plane[c][i] = (float)random_uniform(&shape->seed);
        }
    }
    return noise_block(noise, shape);
}

/* Beside the block, the two are the same bit for bit. */
static inline void noise_compare(const struct noise *actual, const struct noise *expected,
                                 const struct shape *shape, double tolerance)
{
    struct noise rest = *actual;
    for (size_t c = 0; c < shape->format.channels; c++) {
        for (size_t i = shape->offset; i < shape->offset + shape->grain * shape->grains; i++) {
            assert_near(actual->plane[c][i], expected->plane[c][i], tolerance);
            rest.plane[c][i] = expected->plane[c][i];
        }
    }
    assert_memory_equal(&rest, expected, sizeof rest);
}

/* Every grain, channel count and alignment, with one grain, an odd number, and a full block. */
static inline void for_each_shape(void **state, void (*check)(struct shape *shape))
{
    const uint32_t rates[] = {8000, 22050, 48000, 96000, 192000};
    for (uint32_t n = 0; n < COUNT(rates) * EK_MAX_CHANNELS * 3; n++) {
        struct shape shape = {
            .format = ek_format_default(rates[n % COUNT(rates)], 1 + n % EK_MAX_CHANNELS),
            .offset = MARGIN + n / COUNT(rates) % 8,
            .seed = 1 + n,
        };
        shape.format.base_kernels = ((const struct ek_format *)*state)->base_kernels;
        shape.grain = ek_format_grain(&shape.format);
        const size_t most = EK_BLOCK_FRAMES / shape.grain;
        shape.grains = n % 3 == 0 ? 1 : most - n % 3 % 2;
        check(&shape);
    }
}
