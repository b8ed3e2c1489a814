#include "dsp/dynamics/computer.h"

#include "dsp/dynamics/curve.h"

/* A smoother this near its goal lands on it. */
#define ARRIVED_DB 1e-4F

/* Below this level or its first point, the free curve's boost fades out: dither is left alone. */
#define LOWEST_BOOSTED_DB (-80.0F)
#define BOOST_FADE_DB 10.0F
#define MOST_BOOST_DB 80.0F

/* Of a boost that a rising level no longer calls for, only this much waits for the attack. */
#define MOST_STALE_BOOST_DB 3.0F

/* An rms level is late. An onset counts as this share of its grain's power until then. */
#define ONSET_SHARE 0.4F

void ek_computer_init(struct ek_computer *computer, const struct ek_format *format)
{
    *computer = (struct ek_computer){0};
    ek_detector_init(&computer->detector, format);
}

static bool region_is_off(const struct ek_region *region)
{
    return ek_ramp_rests_at(&region->amount, 0);
}

bool ek_computer_listens(const struct ek_computer *computer)
{
    for (enum ek_region_kind kind = EK_REGION_GATE; kind < EK_REGION_COUNT; kind++) {
        if (!region_is_off(&computer->region[kind])) {
            return true;
        }
    }
    return false;
}

bool ek_computer_is_off(const struct ek_computer *computer)
{
    return !ek_computer_listens(computer) && ek_ramp_rests_at(&computer->makeup_db, 0);
}

static float free_gain_db(const struct ek_spline *spline, float level_db)
{
    const float gain_db = ek_spline_at(spline, level_db) - level_db;
    if (gain_db <= 0) {
        return ek_max(gain_db, EK_EXPANDER_FLOOR_DB);
    }
    const float above_silence_db = level_db - ek_min(spline->x[0], LOWEST_BOOSTED_DB);
    return ek_min(gain_db, MOST_BOOST_DB) * ek_clamp(1 + above_silence_db / BOOST_FADE_DB, 0, 1);
}

/* A region starts out of the way, so that a gate never clips the first sound. */
static void restart_region(struct ek_computer *computer, enum ek_region_kind kind)
{
    struct ek_region *region = &computer->region[kind];
    ek_ramp_finish(&region->threshold_db);
    ek_ramp_finish(&region->depth);
    region->gain_db = 0;
    region->hold_left = region->hold_grains;
    if (kind == EK_REGION_GATE) {
        computer->gate_closed = true;
    } else if (kind == EK_REGION_FREE) {
        computer->followed_db = EK_SILENCE_DB;
        ek_ramp_aim(&computer->handover_db, 0, 0);
    }
}

static void configure_region(struct ek_computer *computer, enum ek_region_kind kind,
                             const struct ek_region_params *params, float depth)
{
    struct ek_region *region = &computer->region[kind];
    const float grains_per_second =
        (float)computer->detector.format.rate / (float)computer->detector.grain;
    const size_t fade = ek_format_grains(&computer->detector.format, EK_FADE_MS);
    const size_t hold = ek_format_grains(&computer->detector.format, params->hold_ms);
    const size_t held_anyway = ek_detector_hold_grains(&computer->detector);

    region->attack = ek_smoothing(params->attack_ms, grains_per_second);
    region->release = ek_smoothing(params->release_ms, grains_per_second);
    region->hold_grains = hold > held_anyway ? hold - held_anyway : 0;
    ek_ramp_aim(&region->threshold_db, params->threshold_db, fade);
    ek_ramp_aim(&region->depth, depth, fade);
    if (region_is_off(region)) {
        restart_region(computer, kind);
    }
    ek_ramp_aim(&region->amount, params->enabled ? 1 : 0, fade);
}

/* New points start from the gain that the old ones gave. No points fade the old ones out. */
static void configure_free_curve(struct ek_computer *computer,
                                 const struct ek_dynamics_params *params, size_t fade)
{
    const struct ek_region_params times = {.enabled = params->curve.count > 0,
                                           .attack_ms = params->curve_attack_ms,
                                           .hold_ms = params->curve_hold_ms,
                                           .release_ms = params->curve_release_ms};
    if (times.enabled) {
        const float before_db = free_gain_db(&computer->spline, computer->followed_db);
        ek_spline_fit(&computer->spline, &params->curve);
        const float change_db = free_gain_db(&computer->spline, computer->followed_db) - before_db;
        if (change_db != 0) {
            ek_ramp_aim(&computer->handover_db, computer->handover_db.value - change_db, 0);
            ek_ramp_aim(&computer->handover_db, 0, fade);
        }
    }
    configure_region(computer, EK_REGION_FREE, &times, 0);
}

static float makeup_db(const struct ek_computer *computer, const struct ek_dynamics_params *params)
{
    if (params->makeup_db != EK_MAKEUP_AUTO) {
        return params->makeup_db;
    }
    const struct ek_region_params *up = &params->compressor;
    const struct ek_region_params *down = &params->expander;
    const float knee = params->knee_db;
    return -(up->enabled ? ek_curve_compress(0, up->threshold_db, up->ratio, knee) : 0) -
           (down->enabled ? ek_curve_expand(0, down->threshold_db, down->ratio, knee) : 0) -
           (params->curve.count > 0 ? free_gain_db(&computer->spline, 0) : 0);
}

void ek_computer_configure(struct ek_computer *computer, const struct ek_dynamics_params *params)
{
    const size_t fade = ek_format_grains(&computer->detector.format, EK_FADE_MS);
    if (!ek_computer_listens(computer)) {
        ek_detector_reset(&computer->detector);
    }
    ek_detector_configure(&computer->detector, params->detector, params->averaging_ms);
    ek_ramp_aim(&computer->knee_db, params->knee_db, ek_computer_listens(computer) ? fade : 0);
    computer->hysteresis_db = params->gate_hysteresis_db;
    configure_region(computer, EK_REGION_GATE, &params->gate, params->gate_range_db);
    configure_region(computer, EK_REGION_EXPANDER, &params->expander, params->expander.ratio);
    configure_region(computer, EK_REGION_COMPRESSOR, &params->compressor, params->compressor.ratio);
    configure_free_curve(computer, params, fade);
    ek_ramp_aim(&computer->makeup_db, makeup_db(computer, params), fade);
}

void ek_computer_reset(struct ek_computer *computer)
{
    ek_detector_reset(&computer->detector);
    for (enum ek_region_kind kind = EK_REGION_GATE; kind < EK_REGION_COUNT; kind++) {
        ek_ramp_finish(&computer->region[kind].amount);
        restart_region(computer, kind);
    }
    ek_ramp_finish(&computer->knee_db);
    ek_ramp_finish(&computer->makeup_db);
}

static float wanted_gain_db(struct ek_computer *computer, enum ek_region_kind kind, float level_db)
{
    const float threshold_db = ek_ramp_step(&computer->region[kind].threshold_db);
    const float depth = ek_ramp_step(&computer->region[kind].depth);
    switch (kind) {
    case EK_REGION_GATE:
        computer->gate_closed =
            level_db < threshold_db - (computer->gate_closed ? 0 : computer->hysteresis_db);
        return computer->gate_closed ? -depth : 0;
    case EK_REGION_EXPANDER:
        return ek_curve_expand(level_db, threshold_db, depth, computer->knee_db.value);
    default:
        return ek_curve_compress(level_db, threshold_db, depth, computer->knee_db.value);
    }
}

/* Moves the gain towards the wanted one, and returns what share of the way it went. */
static inline float follow(struct ek_region *region, float wanted_db, bool level_rose)
{
    const float distance_db = wanted_db - region->gain_db;
    if (fabsf(distance_db) < ARRIVED_DB) {
        region->gain_db = wanted_db;
        region->hold_left = region->hold_grains;
        return 1;
    }
    if (level_rose) {
        region->hold_left = region->hold_grains;
    } else if (region->hold_left > 0) {
        region->hold_left--;
        return 0;
    }
    const float share = level_rose ? region->attack : region->release;
    region->gain_db += share * distance_db;
    return share;
}

static void step_region(struct ek_computer *computer, enum ek_region_kind kind, float level_db)
{
    struct ek_region *region = &computer->region[kind];
    const float wanted_db = wanted_gain_db(computer, kind, level_db);
    follow(region, wanted_db,
           kind == EK_REGION_COMPRESSOR ? wanted_db < region->gain_db
                                        : wanted_db > region->gain_db);
}

/* This gain may go either way as the level rises, so the level is followed along with it. */
static void step_free_curve(struct ek_computer *computer, float level_db)
{
    struct ek_region *region = &computer->region[EK_REGION_FREE];
    const float wanted_db =
        free_gain_db(&computer->spline, level_db) + ek_ramp_step(&computer->handover_db);
    const float rise_db = level_db - computer->followed_db;
    computer->followed_db += rise_db * follow(region, wanted_db, rise_db > 0);
    if (rise_db > 0 && region->gain_db > 0) {
        const float onset_db = ek_power_to_db(ONSET_SHARE * computer->detector.grain_power);
        const float due_db = onset_db > level_db ? free_gain_db(&computer->spline, onset_db) +
                                                       computer->handover_db.value
                                                 : wanted_db;
        region->gain_db = ek_min(region->gain_db, ek_max(due_db + MOST_STALE_BOOST_DB, 0));
    }
}

float ek_computer_step(struct ek_computer *computer, float level_db)
{
    float gain_db = ek_ramp_step(&computer->makeup_db);
    ek_ramp_step(&computer->knee_db);
    for (enum ek_region_kind kind = EK_REGION_GATE; kind < EK_REGION_COUNT; kind++) {
        struct ek_region *region = &computer->region[kind];
        if (region_is_off(region)) {
            continue;
        }
        if (kind == EK_REGION_FREE) {
            step_free_curve(computer, level_db);
        } else {
            step_region(computer, kind, level_db);
        }
        gain_db += region->gain_db * ek_ramp_step(&region->amount);
    }
    return gain_db;
}

float ek_computer_cut_db(const struct ek_computer *computer, enum ek_region_kind kind)
{
    const struct ek_region *region = &computer->region[kind];
    return ek_max(-region->gain_db * region->amount.value, 0);
}
