/*
 * A second-order section in state-variable form. Unlike a direct form, it keeps the bass exact in
 * floats at 192 kHz, and stays quiet and stable while it glides from one design to another.
 */
#pragma once

#include "dsp/filters/lanes.h"

#define EK_BUTTERWORTH_DAMPING 1.41421356F

/* The bilinear transform of (low + band * damping * s + high * s^2) / (1 + damping * s + s^2). */
struct ek_svf_design {
    float warped;  /* the corner, from ek_svf_warp */
    float damping; /* 1 / Q */
    float low;
    float band;
    float high;
};

struct ek_svf_state {
    ek_vector band;
    ek_vector low;
};

/* All zero until the first ek_svf_aim, which jumps. */
struct ek_svf {
    struct ek_svf_design now;
    struct ek_svf_design goal;
    struct ek_svf_design step; /* for each frame; a factor for the corner, else a sum */
    size_t frames_left;
    ek_vector band_from_band;
    ek_vector crosswise;
    ek_vector low_from_input;
    ek_vector mix_input;
    ek_vector mix_band;
    ek_vector mix_low;
    struct ek_svf_state state[EK_LANE_GROUPS];
};

/* All real-time safe. Whether a band at this frequency is far enough below Nyquist to be kept. */
bool ek_svf_fits(float hz, uint32_t rate);

/* tan(pi hz / rate), of the highest frequency that fits if this one does not. */
float ek_svf_warp(float hz, uint32_t rate);

/* Unity gain at `hz`, and 3 dB down at `edge_hz` below it. */
struct ek_svf_design ek_svf_band_pass(float hz, float edge_hz, uint32_t rate);

float ek_svf_response_db(const struct ek_svf_design *design, float warped);

/* Glides there over so many frames, or jumps with none. The present goal changes nothing. */
void ek_svf_aim(struct ek_svf *svf, const struct ek_svf_design *design, size_t frames);

/* Forgets the audio of `count` sections, and ends their glides. */
void ek_svf_reset(struct ek_svf *sections, size_t count);

/* Filters a grain through `count` sections in a row. */
void ek_svf_run(struct ek_svf *sections, size_t count, struct ek_lanes *lanes);

/* For other networks of sections: the glide's next frame, and one frame of the bare filter. */
void ek_svf_glide(struct ek_svf *svf);

static inline struct ek_svf_state ek_svf_tick(const struct ek_svf *svf, struct ek_svf_state *state,
                                              ek_vector input)
{
    const ek_vector rest = input - state->low;
    const ek_vector band_step = svf->band_from_band * state->band + svf->crosswise * rest;
    const ek_vector low_step = svf->crosswise * state->band + svf->low_from_input * rest;
    const struct ek_svf_state output = {state->band + band_step, state->low + low_step};
    *state = (struct ek_svf_state){output.band + band_step, output.low + low_step};
    return output;
}

/* Once a grain: ends a ringing below -240 dB, so that silence comes out as zeros. */
static inline void ek_svf_settle(struct ek_svf_state *state)
{
    const ek_mask alive = ek_vector_abs(state->band) + ek_vector_abs(state->low) > 1e-12F;
    state->band = (ek_vector)((ek_mask)state->band & alive);
    state->low = (ek_vector)((ek_mask)state->low & alive);
}
