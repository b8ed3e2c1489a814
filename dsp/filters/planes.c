#include "dsp/filters/planes.h"

#include <string.h>

struct ek_planes ek_planes_of(const struct ek_format *format)
{
    return (struct ek_planes){format->channels, ek_format_grain(format),
                              EK_PICK_KERNELS(ek_planes_kernels, format),
                              EK_PICK_KERNELS(ek_block_kernels, format)};
}

struct ek_block ek_scratch_block(struct ek_scratch *scratch, size_t frames)
{
    const size_t skipped = -(uintptr_t)scratch->samples % EK_SCRATCH_ALIGNMENT / sizeof(float);
    struct ek_block block = {.frames = frames};
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        block.channel[c] = scratch->samples + skipped + c * EK_BLOCK_FRAMES;
    }
    return block;
}

struct ek_block ek_planes_part(const struct ek_planes *planes, const struct ek_block *block,
                               size_t start, size_t frames)
{
    struct ek_block part = {.frames = frames};
    for (size_t c = 0; c < planes->channels; c++) {
        part.channel[c] = block->channel[c] + start;
    }
    return part;
}

void ek_planes_copy(const struct ek_planes *planes, const struct ek_block *to,
                    const struct ek_block *from)
{
    for (size_t c = 0; c < planes->channels; c++) {
        memcpy(to->channel[c], from->channel[c], to->frames * sizeof(float));
    }
}

void ek_planes_blend(const struct ek_planes *planes, const struct ek_block *to,
                     const struct ek_block *from, const float *shares)
{
    float rests[EK_COURSE_POINTS];
    for (size_t g = 0; g <= ek_grains_in(to->frames, planes->grain); g++) {
        rests[g] = 1 - shares[g];
    }
    planes->kernels->scale(planes, to, to, rests);
    planes->kernels->scale_add(planes, to, from, shares);
}
