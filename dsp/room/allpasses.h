/* Smears each channel through its own chain of Schroeder all-passes. */
#pragma once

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
    struct ek_ring rings[EK_MAX_ALLPASSES][EK_BUS_WIDTH];
    size_t delay_frames[EK_MAX_ALLPASSES][EK_BUS_WIDTH];
};

/*
 * Takes zeroed memory, and the first channel's longest delays. False when out of memory; release
 * it then too.
 */
bool ek_allpasses_init(struct ek_allpasses *allpasses, size_t channels,
                       const float longest_frames[EK_MAX_ALLPASSES]);
void ek_allpasses_release(struct ek_allpasses *allpasses);

/* Keeps the pointer. Also forgets the audio. */
void ek_allpasses_design(struct ek_allpasses *allpasses, const struct ek_allpass_plan *plan,
                         float unit_frames);

/* `in` may be a view of `out`. */
void ek_allpasses_process(struct ek_allpasses *allpasses, const struct ek_row_view *in,
                          struct ek_rows *out, size_t frames);

/*
 * The lossless junction of an all-pass: `path` passes it, `delayed` left its line, and `entering`
 * enters that line. The last two may be the same.
 */
void ek_allpass_join(float *path, const float *delayed, float *entering, float gain, size_t frames);
