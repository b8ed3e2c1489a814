#include "dsp/filters/lanes.h"

void ek_lanes_init(struct ek_lanes *lanes, size_t channels, size_t frames)
{
    lanes->channels = channels;
    lanes->frames = frames;
}

static inline void transpose(ek_vector rows[EK_LANES])
{
    const ek_vector a = rows[0];
    const ek_vector b = rows[1];
    const ek_vector c = rows[2];
    const ek_vector d = rows[3];
    for (size_t i = 0; i < EK_LANES; i++) {
        rows[i] = (ek_vector){a[i], b[i], c[i], d[i]};
    }
}

void ek_lanes_load(struct ek_lanes *lanes, const struct ek_block *block, size_t start)
{
    static const float silence[EK_MAX_GRAIN_FRAMES];
    for (size_t g = 0; g < ek_lanes_groups(lanes); g++) {
        const float *source[EK_LANES];
        for (size_t lane = 0; lane < EK_LANES; lane++) {
            const size_t c = g * EK_LANES + lane;
            source[lane] = c < lanes->channels ? block->channel[c] + start : silence;
        }
        for (size_t i = 0; i < lanes->frames; i += EK_LANES) {
            ek_vector rows[EK_LANES];
            for (size_t lane = 0; lane < EK_LANES; lane++) {
                rows[lane] = ek_vector_load(source[lane] + i);
            }
            transpose(rows);
            memcpy(&lanes->group[g][i], rows, sizeof rows);
        }
    }
}

/* Four successive samples of one channel. */
static inline ek_vector samples_at(const struct ek_lanes *lanes, size_t channel, size_t frame)
{
    const ek_vector *at = &lanes->group[channel / EK_LANES][frame];
    const size_t lane = channel % EK_LANES;
    return (ek_vector){at[0][lane], at[1][lane], at[2][lane], at[3][lane]};
}

void ek_lanes_store(const struct ek_lanes *lanes, const struct ek_block *block, size_t start)
{
    for (size_t c = 0; c < lanes->channels; c++) {
        for (size_t i = 0; i < lanes->frames; i += EK_LANES) {
            ek_vector_store(block->channel[c] + start + i, samples_at(lanes, c, i));
        }
    }
}

void ek_lanes_blend(const struct ek_lanes *lanes, const struct ek_block *block, size_t start,
                    float from, float to)
{
    if (from == 0 && to == 0) {
        return;
    }
    if (from == 1 && to == 1) {
        ek_lanes_store(lanes, block, start);
        return;
    }
    const float slope = (to - from) / (float)lanes->frames;
    for (size_t c = 0; c < lanes->channels; c++) {
        for (size_t i = 0; i < lanes->frames; i += EK_LANES) {
            float *samples = block->channel[c] + start + i;
            const ek_vector share = from + slope * ((float)i + (ek_vector){1, 2, 3, 4});
            const ek_vector old = ek_vector_load(samples);
            ek_vector_store(samples, old + share * (samples_at(lanes, c, i) - old));
        }
    }
}

void ek_lanes_scale(struct ek_lanes *lanes, float from, float to)
{
    if (from == 1 && to == 1) {
        return;
    }
    const ek_vector slope = ek_vector_of((to - from) / (float)lanes->frames);
    for (size_t g = 0; g < ek_lanes_groups(lanes); g++) {
        ek_vector gain = ek_vector_of(from);
        for (size_t i = 0; i < lanes->frames; i++) {
            gain += slope;
            lanes->group[g][i] *= gain;
        }
    }
}
