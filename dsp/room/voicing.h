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

/* Takes a format with no LFE. False when out of memory; release it then too. */
bool ek_voicing_init(struct ek_voicing *voicing, const struct ek_format *format);
void ek_voicing_release(struct ek_voicing *voicing);

/* The longest delays that are read from each input and from each line. */
struct ek_reach {
    size_t input_frames[EK_MAX_CHANNELS];
    size_t line_frames[EK_BUS_WIDTH];
};

/* That of these settings with any model, and that of any settings. */
struct ek_reach ek_voicing_reach(const struct ek_reverb_params *params, float rate);
struct ek_reach ek_voicing_longest_reach(float rate);

/* For a wet energy equal to the dry. Forgets the audio. */
void ek_voicing_design(struct ek_voicing *voicing, const struct ek_format *format,
                       const struct ek_reverb_params *params, size_t period_frames);

/* Call it before it plays, and whenever the tracks have been laid out anew. */
void ek_voicing_locate(struct ek_voicing *voicing, const struct ek_tracks *inputs,
                       const struct ek_tracks *lines);

/* How long after a sound its last reflection has played and the loop has all of it. */
float ek_voicing_onset_s(const struct ek_reverb_params *params);
