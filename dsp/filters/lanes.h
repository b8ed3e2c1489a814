/* One grain with its channels side by side in vectors, so that a filter runs on four at once. */
#pragma once

#include "dsp/format.h"
#include "dsp/kernels/vector.h"

#define EK_LANE_GROUPS (EK_MAX_CHANNELS / EK_LANES)

/* Channel c is lane c % EK_LANES of group c / EK_LANES. Spare lanes hold zeros. */
struct ek_lanes {
    size_t channels;
    size_t frames;
    ek_vector group[EK_LANE_GROUPS][EK_MAX_GRAIN_FRAMES];
};

static inline size_t ek_lanes_groups(const struct ek_lanes *lanes)
{
    return (lanes->channels + EK_LANES - 1) / EK_LANES;
}

/* All real-time safe. The samples stay undefined until a load. */
void ek_lanes_init(struct ek_lanes *lanes, size_t channels, size_t frames);

/* From and to the grain of a block that starts at frame `start`. */
void ek_lanes_load(struct ek_lanes *lanes, const struct ek_block *block, size_t start);
void ek_lanes_store(const struct ek_lanes *lanes, const struct ek_block *block, size_t start);

/* Cross-fades that grain with the lanes, whose share goes in a straight line `from`, `to`. */
void ek_lanes_blend(const struct ek_lanes *lanes, const struct ek_block *block, size_t start,
                    float from, float to);

/* Multiplies by a gain that goes the same way. */
void ek_lanes_scale(struct ek_lanes *lanes, float from, float to);
