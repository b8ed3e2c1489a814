/*
 * All that the settings decide: the model, where the rings are read, and through which filters.
 * Two voicings can work on the same rings, so every change is one cross-fade.
 */
#pragma once

#include "dsp/room/diffuser.h"
#include "dsp/room/model.h"
#include "dsp/room/taps.h"
#include "dsp/room/tone.h"
#include "dsp/room/wander.h"

struct ek_voicing {
    const struct ek_model *model;
    struct ek_taps early[EK_MAX_CHANNELS]; /* from the input to each channel */
    struct ek_taps feed[EK_BUS_WIDTH];     /* from the input to the diffuser or the all-passes */
    uint32_t first_feed_age[EK_BUS_WIDTH]; /* the first tap of each, side by side */
    float first_feed_gain[EK_BUS_WIDTH];
    struct ek_diffuser diffuser;   /* of a dense model */
    struct ek_allpasses allpasses; /* of the others */
    struct ek_wander lines;
    struct ek_shelves absorption;
    struct ek_taps outlets[EK_MAX_CHANNELS]; /* from the lines to each channel */
    struct ek_tone tone;
    float own_gain;    /* of a channel's own reverb */
    float common_gain; /* of the sum of all channels' reverb */
};

/* Takes zeroed memory and a format with no LFE. False when out of memory; release it then too. */
bool ek_voicing_init(struct ek_voicing *voicing, const struct ek_format *format);
void ek_voicing_release(struct ek_voicing *voicing);

/* The longest delays that any voicing reads from the input and from each line. */
size_t ek_voicing_input_frames(float rate);
size_t ek_voicing_line_frames(size_t line, float rate);

/* For a wet energy equal to the dry. Forgets the audio. */
void ek_voicing_design(struct ek_voicing *voicing, const struct ek_format *format,
                       const struct ek_reverb_params *params, const struct ek_tracks *inputs,
                       const struct ek_tracks *lines, size_t period_frames);

/* How long after a sound its last reflection has played and the loop has all of it. */
float ek_voicing_onset_s(const struct ek_reverb_params *params);
