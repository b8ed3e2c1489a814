/* Gate, expander, compressor and free curve: their gains add up to one for all channels. */
#pragma once

#include "dsp/dynamics/detector.h"
#include "dsp/dynamics/sidechain.h"
#include "dsp/points.h"

/* As makeup_db: minus the curve's gain at 0 dB. */
#define EK_MAKEUP_AUTO 1000.0F

/* In every region, attack answers a rising level and release a falling one; hold delays release. */
struct ek_region_params {
    bool enabled;
    float threshold_db;
    float ratio; /* not for the gate */
    float attack_ms;
    float hold_ms;
    float release_ms;
};

struct ek_dynamics_params {
    enum ek_detector_mode detector;
    float averaging_ms;
    float knee_db;
    float makeup_db;
    struct ek_region_params gate;
    float gate_range_db;
    float gate_hysteresis_db;
    struct ek_region_params expander;
    struct ek_region_params compressor;
    struct ek_points curve; /* input and output levels in dB; none for off */
    float curve_attack_ms;
    float curve_hold_ms;
    float curve_release_ms;
    struct ek_sidechain_params sidechain;
};

/* Whether these settings ask for more than a fixed gain. */
bool ek_dynamics_uses_level(const struct ek_dynamics_params *params);

/* Changes the settings so that samples pass untouched. */
void ek_dynamics_switch_off(struct ek_dynamics_params *params);

struct ek_dynamics;

/* Allocates all it will ever need. The look-ahead is its latency. NULL when out of memory. */
struct ek_dynamics *ek_dynamics_new(const struct ek_format *format, size_t lookahead_frames);
void ek_dynamics_free(struct ek_dynamics *dynamics);

/* Real-time safe from here on. */
void ek_dynamics_configure(struct ek_dynamics *dynamics, const struct ek_dynamics_params *params);
void ek_dynamics_reset(struct ek_dynamics *dynamics);
void ek_dynamics_process(struct ek_dynamics *dynamics, struct ek_block *block);

/* Positive numbers. What a free curve takes off counts as the compressor's. */
struct ek_dynamics_cuts {
    float gate_db;
    float expander_db;
    float compressor_db;
};

/* What each part takes off at the end of the last block. */
struct ek_dynamics_cuts ek_dynamics_cuts(const struct ek_dynamics *dynamics);
