#include "dsp/dynamics/dynamics.h"

#include <stdlib.h>

#include "dsp/dynamics/curve.h"
#include "dsp/filters/delay.h"
#include "dsp/kernels/grain.h"
#include "dsp/ramp.h"

/* A smoother this near its goal lands on it. */
#define ARRIVED_DB 1e-4F

enum region_kind {
    GATE,
    EXPANDER,
    COMPRESSOR,
    REGION_COUNT,
};

/* Each region smooths its own part of the gain, so that each keeps its own times. */
struct region {
    struct ek_ramp amount; /* 0 for off, 1 for on */
    struct ek_ramp threshold_db;
    struct ek_ramp depth; /* the ratio, or the gate's range in dB */
    float attack;
    float release;
    size_t hold_grains;
    size_t hold_left;
    float gain_db;
};

struct ek_dynamics {
    struct ek_format format;
    size_t grain;
    struct ek_delay *lookahead;
    struct ek_detector detector;
    struct region region[REGION_COUNT];
    struct ek_ramp knee_db;
    struct ek_ramp makeup_db;
    float hysteresis_db;
    bool gate_closed;
    float gain; /* at the end of the last grain */
};

struct ek_dynamics *ek_dynamics_new(const struct ek_format *format, size_t lookahead_frames)
{
    struct ek_dynamics *dynamics = calloc(1, sizeof *dynamics);
    if (!dynamics) {
        return NULL;
    }
    dynamics->lookahead = ek_delay_new(format->channels, lookahead_frames);
    if (!dynamics->lookahead) {
        ek_dynamics_free(dynamics);
        return NULL;
    }
    dynamics->format = *format;
    dynamics->grain = ek_format_grain(format);
    dynamics->gain = 1;
    ek_detector_init(&dynamics->detector, format);
    return dynamics;
}

void ek_dynamics_free(struct ek_dynamics *dynamics)
{
    if (dynamics) {
        ek_delay_free(dynamics->lookahead);
        free(dynamics);
    }
}

static bool region_is_off(const struct region *region)
{
    return ek_ramp_rests_at(&region->amount, 0);
}

static bool curve_is_off(const struct ek_dynamics *dynamics)
{
    return region_is_off(&dynamics->region[GATE]) && region_is_off(&dynamics->region[EXPANDER]) &&
           region_is_off(&dynamics->region[COMPRESSOR]);
}

/* A region starts out of the way, so that a gate never clips the first sound. */
static void restart_region(struct ek_dynamics *dynamics, enum region_kind kind)
{
    struct region *region = &dynamics->region[kind];
    ek_ramp_finish(&region->threshold_db);
    ek_ramp_finish(&region->depth);
    region->gain_db = 0;
    region->hold_left = region->hold_grains;
    if (kind == GATE) {
        dynamics->gate_closed = true;
    }
}

static void configure_region(struct ek_dynamics *dynamics, enum region_kind kind,
                             const struct ek_region_params *params, float depth)
{
    struct region *region = &dynamics->region[kind];
    const float grains_per_second = (float)dynamics->format.rate / (float)dynamics->grain;
    const size_t fade = ek_format_grains(&dynamics->format, EK_FADE_MS);
    const size_t hold = ek_format_grains(&dynamics->format, params->hold_ms);
    const size_t held_anyway = ek_detector_hold_grains(&dynamics->detector);

    region->attack = ek_smoothing(params->attack_ms, grains_per_second);
    region->release = ek_smoothing(params->release_ms, grains_per_second);
    region->hold_grains = hold > held_anyway ? hold - held_anyway : 0;
    ek_ramp_aim(&region->threshold_db, params->threshold_db, fade);
    ek_ramp_aim(&region->depth, depth, fade);
    if (region_is_off(region)) {
        restart_region(dynamics, kind);
    }
    ek_ramp_aim(&region->amount, params->enabled ? 1 : 0, fade);
}

static float makeup_db(const struct ek_dynamics_params *params)
{
    if (params->makeup_db != EK_MAKEUP_AUTO) {
        return params->makeup_db;
    }
    const struct ek_region_params *up = &params->compressor;
    const struct ek_region_params *down = &params->expander;
    const float knee = params->knee_db;
    return -(up->enabled ? ek_curve_compress(0, up->threshold_db, up->ratio, knee) : 0) -
           (down->enabled ? ek_curve_expand(0, down->threshold_db, down->ratio, knee) : 0);
}

void ek_dynamics_configure(struct ek_dynamics *dynamics, const struct ek_dynamics_params *params)
{
    const size_t fade = ek_format_grains(&dynamics->format, EK_FADE_MS);
    if (curve_is_off(dynamics)) {
        ek_detector_reset(&dynamics->detector);
    }
    ek_detector_configure(&dynamics->detector, params->detector, params->averaging_ms);
    ek_ramp_aim(&dynamics->knee_db, params->knee_db, curve_is_off(dynamics) ? 0 : fade);
    ek_ramp_aim(&dynamics->makeup_db, makeup_db(params), fade);
    dynamics->hysteresis_db = params->gate_hysteresis_db;
    configure_region(dynamics, GATE, &params->gate, params->gate_range_db);
    configure_region(dynamics, EXPANDER, &params->expander, params->expander.ratio);
    configure_region(dynamics, COMPRESSOR, &params->compressor, params->compressor.ratio);
}

void ek_dynamics_reset(struct ek_dynamics *dynamics)
{
    ek_delay_reset(dynamics->lookahead);
    ek_detector_reset(&dynamics->detector);
    for (enum region_kind kind = GATE; kind < REGION_COUNT; kind++) {
        ek_ramp_finish(&dynamics->region[kind].amount);
        restart_region(dynamics, kind);
    }
    ek_ramp_finish(&dynamics->knee_db);
    ek_ramp_finish(&dynamics->makeup_db);
    dynamics->gain = ek_db_to_gain(dynamics->makeup_db.value);
}

static float wanted_gain_db(struct ek_dynamics *dynamics, enum region_kind kind, float level_db)
{
    const float threshold_db = ek_ramp_step(&dynamics->region[kind].threshold_db);
    const float depth = ek_ramp_step(&dynamics->region[kind].depth);
    switch (kind) {
    case GATE:
        dynamics->gate_closed =
            level_db < threshold_db - (dynamics->gate_closed ? 0 : dynamics->hysteresis_db);
        return dynamics->gate_closed ? -depth : 0;
    case EXPANDER:
        return ek_curve_expand(level_db, threshold_db, depth, dynamics->knee_db.value);
    default:
        return ek_curve_compress(level_db, threshold_db, depth, dynamics->knee_db.value);
    }
}

static float step_region(struct ek_dynamics *dynamics, enum region_kind kind, float level_db)
{
    struct region *region = &dynamics->region[kind];
    const float wanted_db = wanted_gain_db(dynamics, kind, level_db);
    const float distance_db = wanted_db - region->gain_db;
    const bool level_rose = kind == COMPRESSOR ? distance_db < 0 : distance_db > 0;

    if (fabsf(distance_db) < ARRIVED_DB) {
        region->gain_db = wanted_db;
        region->hold_left = region->hold_grains;
    } else if (level_rose) {
        region->gain_db += region->attack * distance_db;
        region->hold_left = region->hold_grains;
    } else if (region->hold_left > 0) {
        region->hold_left--;
    } else {
        region->gain_db += region->release * distance_db;
    }
    return region->gain_db * ek_ramp_step(&region->amount);
}

static float step_gain_db(struct ek_dynamics *dynamics, const struct ek_block *block, size_t start)
{
    float gain_db = ek_ramp_step(&dynamics->makeup_db);
    if (curve_is_off(dynamics)) {
        return gain_db;
    }
    const float level_db = ek_detector_step(&dynamics->detector, block, start);
    ek_ramp_step(&dynamics->knee_db);
    for (enum region_kind kind = GATE; kind < REGION_COUNT; kind++) {
        if (!region_is_off(&dynamics->region[kind])) {
            gain_db += step_region(dynamics, kind, level_db);
        }
    }
    return gain_db;
}

void ek_dynamics_process(struct ek_dynamics *dynamics, struct ek_block *block)
{
    if (curve_is_off(dynamics) && ek_ramp_rests_at(&dynamics->makeup_db, 0)) {
        ek_delay_process(dynamics->lookahead, block);
        return;
    }
    const size_t grain = dynamics->grain;
    const size_t grains = block->frames / grain;
    float gains[EK_BLOCK_GRAINS];
    for (size_t g = 0; g < grains; g++) {
        gains[g] = ek_db_to_gain(step_gain_db(dynamics, block, g * grain));
    }
    ek_delay_process(dynamics->lookahead, block);
    ek_grains_scale(block, dynamics->format.channels, grain, &dynamics->gain, gains, grains);
}
