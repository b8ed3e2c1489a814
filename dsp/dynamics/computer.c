#include "dsp/dynamics/computer.h"

#include "dsp/dynamics/curve.h"

void ek_computer_init(struct ek_computer *computer, const struct ek_format *format)
{
    *computer = (struct ek_computer){.kernels = EK_PICK_KERNELS(ek_region_kernels, format),
                                     .regions.side = {-1, -1, 1}};
    ek_detector_init(&computer->detector, format);
}

static bool any_part_is_on(const struct ek_computer *computer)
{
    bool on = !ek_ramp_rests_at(&computer->curve.amount, 0);
    for (enum ek_region_kind kind = EK_REGION_GATE; kind < EK_REGION_COUNT; kind++) {
        on = on || !ek_ramp_rests_at(&computer->region[kind].amount, 0);
    }
    return on;
}

/* Hands the present values of the ramps to the kernel. */
static void adopt_ramps(struct ek_computer *computer)
{
    const struct ek_region *gate = &computer->region[EK_REGION_GATE];
    const struct ek_region *down = &computer->region[EK_REGION_EXPANDER];
    const struct ek_region *up = &computer->region[EK_REGION_COMPRESSOR];
    struct ek_regions *regions = &computer->regions;
    regions->threshold_db =
        (ek_vector){gate->threshold_db.value, down->threshold_db.value, up->threshold_db.value};
    regions->slope = (ek_vector){0, 1 - down->depth.value, 1 - 1 / ek_max(up->depth.value, 1)};
    regions->shut_db = (ek_vector){-gate->depth.value};
    regions->weight = (ek_vector){gate->amount.value, down->amount.value, -up->amount.value};
    regions->knee_db = computer->knee_db.value;
    regions->makeup_db = computer->makeup_db.value;
}

/* A region starts out of the way, so that a gate never clips the first sound. */
static void restart_region(struct ek_computer *computer, enum ek_region_kind kind)
{
    struct ek_regions *regions = &computer->regions;
    ek_ramp_finish(&computer->region[kind].threshold_db);
    ek_ramp_finish(&computer->region[kind].depth);
    regions->part_db[kind] = 0;
    regions->hold_left[kind] = regions->hold_grains[kind];
    regions->shut[kind] = -1;
}

static struct ek_times times_of(const struct ek_detector *detector, float attack_ms, float hold_ms,
                                float release_ms)
{
    const float grains_per_second = (float)detector->format.rate / (float)detector->planes.grain;
    const size_t hold = ek_format_grains(&detector->format, hold_ms);
    const size_t held_anyway = ek_detector_hold_grains(detector);
    return (struct ek_times){
        .attack = ek_smoothing(attack_ms, grains_per_second),
        .release = ek_smoothing(release_ms, grains_per_second),
        .hold_grains = hold > held_anyway ? (int32_t)(hold - held_anyway) : 0,
    };
}

static void configure_region(struct ek_computer *computer, enum ek_region_kind kind,
                             const struct ek_region_params *params, float depth)
{
    struct ek_region *region = &computer->region[kind];
    const size_t fade = ek_format_grains(&computer->detector.format, EK_FADE_MS);
    const struct ek_times times =
        times_of(&computer->detector, params->attack_ms, params->hold_ms, params->release_ms);
    computer->regions.attack[kind] = times.attack;
    computer->regions.release[kind] = times.release;
    computer->regions.hold_grains[kind] = times.hold_grains;
    ek_ramp_aim(&region->threshold_db, params->threshold_db, fade);
    ek_ramp_aim(&region->depth, depth, fade);
    if (ek_ramp_rests_at(&region->amount, 0)) {
        restart_region(computer, kind);
    }
    ek_ramp_aim(&region->amount, params->enabled ? 1 : 0, fade);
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
           (params->curve.count > 0 ? ek_free_curve_gain_db(&computer->curve, 0) : 0);
}

void ek_computer_configure(struct ek_computer *computer, const struct ek_dynamics_params *params)
{
    const size_t fade = ek_format_grains(&computer->detector.format, EK_FADE_MS);
    if (!computer->listens) {
        ek_detector_reset(&computer->detector);
    }
    ek_detector_configure(&computer->detector, params->detector, params->averaging_ms);
    ek_ramp_aim(&computer->knee_db, params->knee_db, computer->listens ? fade : 0);
    computer->regions.hysteresis_db = params->gate_hysteresis_db;
    configure_region(computer, EK_REGION_GATE, &params->gate, params->gate_range_db);
    configure_region(computer, EK_REGION_EXPANDER, &params->expander, params->expander.ratio);
    configure_region(computer, EK_REGION_COMPRESSOR, &params->compressor, params->compressor.ratio);
    ek_free_curve_configure(&computer->curve, &params->curve,
                            times_of(&computer->detector, params->curve_attack_ms,
                                     params->curve_hold_ms, params->curve_release_ms),
                            fade);
    ek_ramp_aim(&computer->makeup_db, makeup_db(computer, params), fade);
    computer->gliding_grains = fade;
    computer->listens = any_part_is_on(computer);
}

void ek_computer_reset(struct ek_computer *computer)
{
    ek_detector_reset(&computer->detector);
    for (enum ek_region_kind kind = EK_REGION_GATE; kind < EK_REGION_COUNT; kind++) {
        ek_ramp_finish(&computer->region[kind].amount);
        restart_region(computer, kind);
    }
    ek_free_curve_reset(&computer->curve);
    ek_ramp_finish(&computer->knee_db);
    ek_ramp_finish(&computer->makeup_db);
    adopt_ramps(computer);
    computer->gliding_grains = 0;
    computer->listens = any_part_is_on(computer);
}

static void step_ramps(struct ek_computer *computer)
{
    for (enum ek_region_kind kind = EK_REGION_GATE; kind < EK_REGION_COUNT; kind++) {
        ek_ramp_step(&computer->region[kind].amount);
        ek_ramp_step(&computer->region[kind].threshold_db);
        ek_ramp_step(&computer->region[kind].depth);
    }
    ek_ramp_step(&computer->knee_db);
    ek_ramp_step(&computer->makeup_db);
    adopt_ramps(computer);
    computer->gliding_grains--;
}

void ek_computer_run(struct ek_computer *computer, const struct ek_block *key, float *gains_db)
{
    const size_t grains = ek_grains_in(key->frames, computer->detector.planes.grain);
    struct ek_levels levels;
    if (computer->listens) {
        ek_detector_measure(&computer->detector, key, &levels);
    } else {
        levels = (struct ek_levels){0};
    }
    size_t glided = 0;
    for (; glided < grains && computer->gliding_grains > 0; glided++) {
        step_ramps(computer);
        computer->kernels->follow(&computer->regions, levels.level_db + glided, gains_db + glided,
                                  1);
    }
    computer->kernels->follow(&computer->regions, levels.level_db + glided, gains_db + glided,
                              grains - glided);
    if (!ek_ramp_rests_at(&computer->curve.amount, 0)) {
        ek_free_curve_follow(&computer->curve, &levels, gains_db, grains);
    }
    if (glided > 0) {
        computer->listens = any_part_is_on(computer);
    }
}

void ek_computer_run_linear(struct ek_computer *computer, const struct ek_block *key, float *gains)
{
    const struct ek_planes *planes = &computer->detector.planes;
    ek_computer_run(computer, key, gains);
    ek_grains_to_gain(planes, gains, ek_grains_in(key->frames, planes->grain));
}

struct ek_dynamics_cuts ek_computer_cuts(const struct ek_computer *computer)
{
    const ek_vector gain_db = computer->regions.part_db * computer->regions.weight;
    const float curve_db = computer->curve.gain_db * computer->curve.amount.value;
    return (struct ek_dynamics_cuts){
        .gate_db = ek_max(-gain_db[EK_REGION_GATE], 0),
        .expander_db = ek_max(-gain_db[EK_REGION_EXPANDER], 0),
        .compressor_db = ek_max(-gain_db[EK_REGION_COMPRESSOR], 0) + ek_max(-curve_db, 0),
    };
}
