/* Smears each channel through its own chain of Schroeder all-passes. */
#pragma once

#include "dsp/format.h"
#include "dsp/room/bus.h"

#define EK_MAX_ALLPASSES 4

struct ek_allpass_plan {
    uint32_t count;
    float lengths[EK_MAX_ALLPASSES]; /* of the first channel's, in any unit of time */
    float gains[EK_MAX_ALLPASSES];
};

struct ek_allpasses {
    size_t channels;
    const struct ek_allpass_plan *plan;
    float shortest_frames;
    struct ek_ring ring;
    uint32_t head[EK_MAX_ALLPASSES][EK_BUS_WIDTH];
    uint32_t delay_frames[EK_MAX_ALLPASSES][EK_BUS_WIDTH];
};

/* Takes the first channel's longest delays. False when out of memory. Release its ring after use.
 */
bool ek_allpasses_init(struct ek_allpasses *allpasses, const struct ek_format *format,
                       const float longest_frames[EK_MAX_ALLPASSES]);

/* Keeps the pointer. Also forgets the audio. */
void ek_allpasses_design(struct ek_allpasses *allpasses, const struct ek_allpass_plan *plan,
                         float unit_frames);

/*
 * The lossless junction of an all-pass: `path` passes it, `delayed` left its line, and `entering`
 * enters that line. The last two may be the same.
 */
EK_INLINE void ek_allpass_join(float *path, const float *delayed, float *entering, float gain,
                               size_t frames)
{
    const ek_wide across = ek_wide_of(sqrtf(1 - gain * gain));
    for (size_t i = 0; i < frames; i += EK_WIDE) {
        const ek_wide in = ek_wide_load(path + i);
        const ek_wide old = ek_wide_load(delayed + i);
        ek_wide_store(path + i, ek_wide_fma(across, old, -gain * in));
        ek_wide_store(entering + i, ek_wide_fma(across, in, gain * old));
    }
}

static inline void ek_allpasses_process(struct ek_allpasses *allpasses, struct ek_rows *sound,
                                        size_t frames)
{
    const struct ek_ring ring = allpasses->ring;
    for (size_t stage = 0; stage < allpasses->plan->count; stage++) {
        for (size_t c = 0; c < allpasses->channels; c++) {
            const uint32_t delay = allpasses->delay_frames[stage][c];
            float *head = ek_ring_at(&ring, allpasses->head[stage][c]);
            const float *end = ek_ring_at(&ring, allpasses->head[stage][c] + delay);
            /* A delay shorter than the span reads what the span itself has written. */
            const size_t most = (size_t)delay / EK_WIDE * EK_WIDE;
            for (size_t i = 0; i < frames; i += most) {
                ek_allpass_join(sound->row[c] + i, end + i, head + i, allpasses->plan->gains[stage],
                                frames - i < most ? frames - i : most);
                ek_ring_commit(&ring, head);
            }
        }
    }
    ek_ring_advance(&allpasses->ring, frames);
}
