/*
 * All that the settings decide in the room model: where its rings are read, and through which
 * filters. Two voicings can read the same rings, so every change is one cross-fade.
 */
#pragma once

#include "dsp/room/reverb.h"
#include "dsp/room/shelves.h"
#include "dsp/room/taps.h"
#include "dsp/room/wander.h"

struct ek_voicing {
    struct ek_taps early[EK_MAX_CHANNELS]; /* from the input to each channel */
    struct ek_taps feed[EK_BUS_WIDTH];     /* from the input to the diffuser */
    struct ek_wander lines;
    struct ek_shelves absorption;
    struct ek_shelves tone;
    float own_gain;    /* of a channel's own reverb */
    float common_gain; /* of the sum of all channels' reverb */
};

/* The longest delays that any voicing reads from the input and from each line. */
size_t ek_voicing_input_frames(float rate);
size_t ek_voicing_line_frames(size_t line, float rate);

/* For a wet energy equal to the dry. The format has no LFE. Forgets the audio. */
void ek_voicing_design(struct ek_voicing *voicing, const struct ek_format *format,
                       const struct ek_reverb_params *params, size_t period_frames);

/* How long after a sound its last reflection has played and the loop has all of it. */
float ek_voicing_onset_s(const struct ek_reverb_params *params);
