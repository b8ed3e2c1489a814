/*
 * A second-order section in state-variable form. Unlike a direct form, it keeps the bass exact in
 * floats at 192 kHz, and stays quiet and stable while it glides from one design to another.
 */
#pragma once

#include "dsp/filters/svf_kernels.h"

#define EK_BUTTERWORTH_DAMPING 1.41421356F

/* The bilinear transform of (low + band * damping * s + high * s^2) / (1 + damping * s + s^2). */
struct ek_svf_design {
    float warped;  /* the corner, from ek_svf_warp */
    float damping; /* 1 / Q */
    float low;
    float band;
    float high;
};

struct ek_svf {
    struct ek_planes planes;
    const struct ek_svf_kernels *kernels;
    struct ek_svf_design now;
    struct ek_svf_design goal;
    struct ek_svf_design step; /* for each frame; a factor for the corner, else a sum */
    size_t frames_left;
    bool stride_is_ready; /* it is worked out when a design is first played steadily */
    struct ek_svf_stride stride;
    float state[EK_MAX_CHANNELS][2];
};

/* All real-time safe. The first ek_svf_aim after this jumps. */
void ek_svf_init(struct ek_svf *svf, const struct ek_format *format);

/* Whether a band at this frequency is far enough below Nyquist to be kept. */
bool ek_svf_fits(float hz, uint32_t rate);

/* tan(pi hz / rate), of the highest frequency that fits if this one does not. */
float ek_svf_warp(float hz, uint32_t rate);

/* Unity gain at `hz`, and 3 dB down at `edge_hz` below it. */
struct ek_svf_design ek_svf_band_pass(float hz, float edge_hz, uint32_t rate);

float ek_svf_response_db(const struct ek_svf_design *design, float warped);

/* Glides there over whole grains, or jumps with no frames. The present goal changes nothing. */
void ek_svf_aim(struct ek_svf *svf, const struct ek_svf_design *design, size_t frames);

/* Forgets the audio of `count` sections, and ends their glides. */
void ek_svf_reset(struct ek_svf *sections, size_t count);

/* Filters as many frames as `to` has through `count` sections in a row. `from` may be `to`. */
void ek_svf_run(struct ek_svf *sections, size_t count, const struct ek_block *to,
                const struct ek_block *from);
