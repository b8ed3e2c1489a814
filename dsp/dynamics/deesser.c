#include "dsp/dynamics/deesser.h"

#include <stdlib.h>

#include "dsp/dynamics/computer.h"

#define KNEE_DB 6.0F

/* Two band-passes keep loud vowels out. Each is this much wider, for 3 dB at the edge in all. */
#define BAND_SECTIONS 2
#define WIDENING 1.5538F

/* The shelf's corner lies this far below the band's lower edge, so that it covers the band. */
#define SHELF_BELOW_EDGE 0.75F

/* The shelf is the sound at the treble's gain, plus what its other two parts keep beyond that. */
enum part {
    PART_LOW,
    PART_MIDDLE,
    PART_TREBLE,
    PARTS
};

struct ek_deesser {
    struct ek_format format;
    struct ek_planes planes;
    struct ek_ramp listen;
    struct ek_computer computer;
    struct ek_ramp amount; /* 0 for off, 1 for on */
    struct ek_ramp range_db;
    struct ek_ramp broadband; /* the share of the cut that the rest gets too */
    float gain[PARTS];        /* at the end of the last grain */
    struct ek_svf band_pass[BAND_SECTIONS];
    struct ek_svf shelf[PART_TREBLE];
    struct ek_scratch band;
    struct ek_scratch part[PART_TREBLE];
};

struct ek_deesser *ek_deesser_new(const struct ek_format *format)
{
    struct ek_deesser *deesser = calloc(1, sizeof *deesser);
    if (!deesser) {
        return NULL;
    }
    deesser->format = *format;
    deesser->planes = ek_planes_of(format);
    ek_computer_init(&deesser->computer, format);
    for (size_t s = 0; s < BAND_SECTIONS; s++) {
        ek_svf_init(&deesser->band_pass[s], format);
    }
    for (enum part p = PART_LOW; p < PART_TREBLE; p++) {
        ek_svf_init(&deesser->shelf[p], format);
    }
    return deesser;
}

void ek_deesser_free(struct ek_deesser *deesser)
{
    free(deesser);
}

static bool is_off(const struct ek_deesser *deesser)
{
    return ek_computer_is_off(&deesser->computer) && ek_ramp_rests_at(&deesser->listen, 0);
}

static void aim_shelf(struct ek_deesser *deesser, float warped, size_t frames)
{
    const struct ek_svf_design low = {warped, EK_BUTTERWORTH_DAMPING, .low = 1};
    const struct ek_svf_design middle = {warped, EK_BUTTERWORTH_DAMPING, .band = 1};
    ek_svf_aim(&deesser->shelf[PART_LOW], &low, frames);
    ek_svf_aim(&deesser->shelf[PART_MIDDLE], &middle, frames);
}

static void restart_filters(struct ek_deesser *deesser)
{
    ek_ramp_finish(&deesser->range_db);
    ek_ramp_finish(&deesser->broadband);
    for (enum part p = PART_LOW; p < PARTS; p++) {
        deesser->gain[p] = 1;
    }
    ek_svf_reset(deesser->shelf, PART_TREBLE);
    ek_svf_reset(deesser->band_pass, BAND_SECTIONS);
}

void ek_deesser_configure(struct ek_deesser *deesser, const struct ek_deesser_params *params)
{
    const uint32_t rate = deesser->format.rate;
    const size_t fade = ek_format_grains(&deesser->format, EK_FADE_MS);
    const bool enabled = params->enabled && ek_svf_fits(params->frequency_hz, rate);
    const float edge_hz = params->frequency_hz * exp2f(-params->width_octaves / 2);

    struct ek_svf_design band_pass = ek_svf_band_pass(params->frequency_hz, edge_hz, rate);
    band_pass.damping *= WIDENING;
    for (size_t s = 0; s < BAND_SECTIONS; s++) {
        ek_svf_aim(&deesser->band_pass[s], &band_pass, fade * deesser->planes.grain);
    }
    aim_shelf(deesser, ek_svf_warp(SHELF_BELOW_EDGE * edge_hz, rate), fade * deesser->planes.grain);
    ek_ramp_aim(&deesser->range_db, params->range_db, fade);
    ek_ramp_aim(&deesser->broadband, params->mode == EK_DEESSER_BROADBAND ? 1 : 0, fade);
    if (is_off(deesser)) {
        restart_filters(deesser);
    }
    const struct ek_dynamics_params curve = {
        .detector = EK_DETECTOR_PEAK,
        .knee_db = KNEE_DB,
        .compressor = {enabled, params->threshold_db, params->ratio, params->attack_ms, 0,
                       params->release_ms},
    };
    ek_computer_configure(&deesser->computer, &curve);
    ek_ramp_aim(&deesser->amount, enabled ? 1 : 0, fade);
    ek_ramp_aim(&deesser->listen, enabled && params->listen ? 1 : 0, fade);
}

void ek_deesser_reset(struct ek_deesser *deesser)
{
    ek_computer_reset(&deesser->computer);
    ek_ramp_finish(&deesser->amount);
    ek_ramp_finish(&deesser->listen);
    restart_filters(deesser);
}

static void find_gains(struct ek_deesser *deesser, const struct ek_block *band,
                       float gains[PARTS][EK_COURSE_POINTS])
{
    const size_t grains = ek_grains_in(band->frames, deesser->planes.grain);
    ek_computer_run(&deesser->computer, band, gains[PART_TREBLE] + 1);
    for (size_t g = 1; g <= grains; g++) {
        const float deepest_db = -ek_ramp_step(&deesser->range_db) * ek_ramp_step(&deesser->amount);
        const float treble_db = ek_max(gains[PART_TREBLE][g], deepest_db);
        const float low_db = treble_db * ek_ramp_step(&deesser->broadband);
        gains[PART_LOW][g] = low_db;
        gains[PART_MIDDLE][g] = (low_db + treble_db) / 2;
        gains[PART_TREBLE][g] = treble_db;
    }
    for (enum part p = PART_LOW; p < PARTS; p++) {
        ek_grains_to_gain(&deesser->planes, gains[p] + 1, grains);
        gains[p][0] = deesser->gain[p];
        deesser->gain[p] = gains[p][grains];
    }
    for (size_t g = 0; g <= grains; g++) {
        gains[PART_LOW][g] -= gains[PART_TREBLE][g];
        gains[PART_MIDDLE][g] -= gains[PART_TREBLE][g];
    }
}

void ek_deesser_process(struct ek_deesser *deesser, struct ek_block *block)
{
    if (is_off(deesser)) {
        return;
    }
    const struct ek_planes *planes = &deesser->planes;
    const struct ek_block band = ek_scratch_block(&deesser->band, block->frames);
    float gains[PARTS][EK_COURSE_POINTS];
    ek_svf_run(deesser->band_pass, BAND_SECTIONS, &band, block);
    find_gains(deesser, &band, gains);

    struct ek_block part[PART_TREBLE];
    for (enum part p = PART_LOW; p < PART_TREBLE; p++) {
        part[p] = ek_scratch_block(&deesser->part[p], block->frames);
        ek_svf_run(&deesser->shelf[p], 1, &part[p], block);
    }
    planes->kernels->scale(planes, block, block, gains[PART_TREBLE]);
    for (enum part p = PART_LOW; p < PART_TREBLE; p++) {
        planes->kernels->scale_add(planes, block, &part[p], gains[p]);
    }
    if (!ek_ramp_rests_at(&deesser->listen, 0)) {
        float shares[EK_COURSE_POINTS];
        ek_course_of(shares, &deesser->listen, ek_grains_in(block->frames, planes->grain));
        ek_planes_blend(planes, block, &band, shares);
    }
}

float ek_deesser_cut_db(const struct ek_deesser *deesser)
{
    return is_off(deesser) ? 0 : ek_max(-ek_gain_to_db(deesser->gain[PART_TREBLE]), 0);
}
