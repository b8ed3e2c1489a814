/* The compression that comes with ambient noise: it lifts quiet passages out of that noise. */
#pragma once

#include "dsp/dynamics/curve.h"
#include "dsp/dynamics/dynamics.h"

/* What the rms detector reads of typical programme, and where to start, both from the target. */
#define EK_SQUEEZE_PIVOT_DB 2.0F
#define EK_SQUEEZE_THRESHOLD_DB (-12.0F)

/* A curve that turns about the level of programme at `target_lufs`, so that its loudness stays. */
static inline struct ek_dynamics_params ek_squeeze(float target_lufs, float ratio)
{
    struct ek_dynamics_params params = {
        .detector = EK_DETECTOR_RMS,
        .averaging_ms = 50,
        .knee_db = 6,
        .compressor = {.enabled = ratio > 1,
                       .threshold_db = target_lufs + EK_SQUEEZE_THRESHOLD_DB,
                       .ratio = ratio,
                       .attack_ms = 20,
                       .release_ms = 300},
    };
    params.makeup_db -= ek_curve_compress(target_lufs + EK_SQUEEZE_PIVOT_DB,
                                          params.compressor.threshold_db, ratio, params.knee_db);
    return params;
}
