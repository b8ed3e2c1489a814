#include "dsp/dynamics/deesser.h"

#include <stdlib.h>

#include "dsp/dynamics/computer.h"

#define KNEE_DB 6.0F

/* Two band-passes keep loud vowels out. Each is this much wider, for 3 dB at the edge in all. */
#define BAND_SECTIONS 2
#define WIDENING 1.5538F

/* The shelf's corner lies this far below the band's lower edge, so that it covers the band. */
#define SHELF_BELOW_EDGE 0.75F

struct ek_deesser {
    struct ek_format format;
    size_t grain;
    struct ek_computer computer;
    struct ek_ramp range_db;
    struct ek_ramp broadband; /* the share of the cut that the rest gets too */
    struct ek_ramp shelf_warped;
    struct ek_ramp listen;
    struct ek_svf band_pass[BAND_SECTIONS];
    struct ek_svf shelf;
    struct ek_lanes band;
    struct ek_lanes sound;
};

struct ek_deesser *ek_deesser_new(const struct ek_format *format)
{
    struct ek_deesser *deesser = calloc(1, sizeof *deesser);
    if (!deesser) {
        return NULL;
    }
    deesser->format = *format;
    deesser->grain = ek_format_grain(format);
    ek_computer_init(&deesser->computer, format);
    ek_lanes_init(&deesser->band, format->channels, deesser->grain);
    ek_lanes_init(&deesser->sound, format->channels, deesser->grain);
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

static void aim_shelf(struct ek_deesser *deesser, float gain_db, size_t frames)
{
    const float low = ek_db_to_gain(gain_db * deesser->broadband.value);
    const float high = ek_db_to_gain(gain_db);
    const struct ek_svf_design design = {deesser->shelf_warped.value, EK_BUTTERWORTH_DAMPING, low,
                                         sqrtf(low * high), high};
    ek_svf_aim(&deesser->shelf, &design, frames);
}

static void restart_filters(struct ek_deesser *deesser)
{
    ek_ramp_finish(&deesser->range_db);
    ek_ramp_finish(&deesser->broadband);
    ek_ramp_finish(&deesser->shelf_warped);
    aim_shelf(deesser, 0, 0);
    ek_svf_reset(&deesser->shelf, 1);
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
        ek_svf_aim(&deesser->band_pass[s], &band_pass, fade * deesser->grain);
    }
    ek_ramp_aim(&deesser->shelf_warped, ek_svf_warp(SHELF_BELOW_EDGE * edge_hz, rate), fade);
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
    ek_ramp_aim(&deesser->listen, enabled && params->listen ? 1 : 0, fade);
}

void ek_deesser_reset(struct ek_deesser *deesser)
{
    ek_computer_reset(&deesser->computer);
    ek_ramp_finish(&deesser->listen);
    restart_filters(deesser);
}

void ek_deesser_process(struct ek_deesser *deesser, struct ek_block *block)
{
    struct ek_computer *computer = &deesser->computer;
    for (size_t at = 0; at < block->frames && !is_off(deesser); at += deesser->grain) {
        ek_lanes_load(&deesser->band, block, at);
        ek_svf_run(deesser->band_pass, BAND_SECTIONS, &deesser->band);
        const float level_db = ek_detector_step_lanes(&computer->detector, &deesser->band);
        const float wanted_db = ek_computer_step(computer, level_db);
        const float deepest_db =
            -ek_ramp_step(&deesser->range_db) * computer->region[EK_REGION_COMPRESSOR].amount.value;

        ek_ramp_step(&deesser->broadband);
        ek_ramp_step(&deesser->shelf_warped);
        aim_shelf(deesser, ek_max(wanted_db, deepest_db), deesser->grain);
        ek_lanes_load(&deesser->sound, block, at);
        ek_svf_run(&deesser->shelf, 1, &deesser->sound);
        ek_lanes_store(&deesser->sound, block, at);

        const float listened = deesser->listen.value;
        ek_lanes_blend(&deesser->band, block, at, listened, ek_ramp_step(&deesser->listen));
    }
}

float ek_deesser_cut_db(const struct ek_deesser *deesser)
{
    return ek_min(ek_computer_cut_db(&deesser->computer, EK_REGION_COMPRESSOR),
                  deesser->range_db.value);
}
