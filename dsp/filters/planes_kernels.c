#include "dsp/filters/planes.h"
#include "dsp/kernels/unroll.h"
#include "dsp/kernels/wide.h"

/* Whether a grain starts and ends at this gain, in one comparison. */
static inline bool stays_at(const float *ends, float gain)
{
    const float both[] = {gain, gain};
    uint64_t bits[2];
    memcpy(&bits[0], ends, sizeof both);
    memcpy(&bits[1], both, sizeof both);
    return bits[0] == bits[1];
}

/* The gain from sample `i` of a grain on. It is ends[1] at the grain's last sample. */
EK_INLINE ek_wide gain_at(size_t grain, const float *ends, size_t i)
{
    const ek_wide remaining = (float)(int)(grain - 1 - i) - EK_WIDE_INDICES;
    const ek_wide end = ek_wide_of(ends[1]);
    return ek_wide_fma(ek_wide_of(ends[0]) - end, remaining * (1 / (float)grain), end);
}

EK_INLINE void scale_grains(size_t grain, float *to, const float *from, size_t frames,
                            const float *gains)
{
    for (size_t at = 0; at < frames; at += grain, gains++) {
        const float ends[] = {gains[0], gains[1]};
        const bool unity = stays_at(gains, 1);
        for (size_t i = 0; i < grain; i += EK_WIDE) {
            const ek_wide x = ek_wide_load(from + at + i);
            ek_wide_store(to + at + i, unity ? x : x * gain_at(grain, ends, i));
        }
    }
}

static void scale(const struct ek_planes *planes, const struct ek_block *to,
                  const struct ek_block *from, const float *gains)
{
    for (size_t c = 0; c < planes->channels; c++) {
        EK_WITH_GRAIN(scale_grains, planes->grain, to->channel[c], from->channel[c], to->frames,
                      gains);
    }
}

EK_INLINE void scale_add_grains(size_t grain, float *to, const float *from, size_t frames,
                                const float *gains)
{
    for (size_t at = 0; at < frames; at += grain, gains++) {
        if (stays_at(gains, 0)) {
            continue;
        }
        const float ends[] = {gains[0], gains[1]};
        for (size_t i = 0; i < grain; i += EK_WIDE) {
            ek_wide_store(to + at + i,
                          ek_wide_fma(ek_wide_load(from + at + i), gain_at(grain, ends, i),
                                      ek_wide_load(to + at + i)));
        }
    }
}

static void scale_add(const struct ek_planes *planes, const struct ek_block *to,
                      const struct ek_block *from, const float *gains)
{
    for (size_t c = 0; c < planes->channels; c++) {
        EK_WITH_GRAIN(scale_add_grains, planes->grain, to->channel[c], from->channel[c], to->frames,
                      gains);
    }
}

static void add(const struct ek_planes *planes, const struct ek_block *to,
                const struct ek_block *from, float factor)
{
    const size_t frames = to->frames;
    for (size_t c = 0; c < planes->channels; c++) {
        float *sum = to->channel[c];
        const float *term = from->channel[c];
        for (size_t i = 0; i < frames; i += EK_WIDE) {
            ek_wide_store(sum + i, ek_wide_fma(ek_wide_load(term + i), ek_wide_of(factor),
                                               ek_wide_load(sum + i)));
        }
    }
}

EK_DEFINE_KERNELS(ek_planes_kernels) = {scale, scale_add, add};
