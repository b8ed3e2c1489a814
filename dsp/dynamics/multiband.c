#include "dsp/dynamics/multiband.h"

#include <stdlib.h>

#include "dsp/dynamics/computer.h"

#define LOWEST_HZ 20.0F
#define HIGHEST_HZ 20000.0F
#define AVERAGING_MS 30.0F
#define GATE_HYSTERESIS_DB 4.0F

struct band {
    struct ek_computer computer;
    struct ek_ramp heard; /* 0 while another band is listened to */
    float gain;           /* at the end of the last grain */
};

struct ek_multiband {
    struct ek_format format;
    size_t grain;
    size_t fade_grains;
    struct ek_multiband_params params;
    size_t splits; /* as the settings ask; the crossover follows once it has faded out */
    float warped[EK_MAX_BANDS - 1];
    struct ek_ramp wet;
    struct ek_crossover crossover;
    struct band band[EK_MAX_BANDS];
    struct ek_lanes lanes[EK_MAX_BANDS];
};

struct ek_multiband *ek_multiband_new(const struct ek_format *format)
{
    struct ek_multiband *multiband = calloc(1, sizeof *multiband);
    if (!multiband) {
        return NULL;
    }
    multiband->format = *format;
    multiband->grain = ek_format_grain(format);
    multiband->fade_grains = ek_format_grains(format, EK_FADE_MS);
    return multiband;
}

void ek_multiband_free(struct ek_multiband *multiband)
{
    free(multiband);
}

/* The edges of the bands, from the bottom of the lowest to the top of the highest. */
static void find_edges(const struct ek_multiband_params *params, size_t bands, float *edge_hz)
{
    size_t known = 0;
    edge_hz[0] = LOWEST_HZ;
    for (size_t e = 1; e <= bands; e++) {
        edge_hz[e] = e < bands ? params->band[e - 1].crossover_hz : HIGHEST_HZ;
        if (edge_hz[e] == EK_CROSSOVER_AUTO_HZ) {
            continue;
        }
        const float factor = powf(edge_hz[e] / edge_hz[known], 1 / (float)(e - known));
        for (known++; known < e; known++) {
            edge_hz[known] = edge_hz[known - 1] * factor;
        }
    }
    for (size_t e = 2; e < bands; e++) {
        for (size_t i = e; i > 1 && edge_hz[i] < edge_hz[i - 1]; i--) {
            const float lower_hz = edge_hz[i];
            edge_hz[i] = edge_hz[i - 1];
            edge_hz[i - 1] = lower_hz;
        }
    }
}

static void plan_splits(struct ek_multiband *multiband)
{
    const uint32_t rate = multiband->format.rate;
    const size_t bands = (size_t)lroundf(ek_clamp(multiband->params.bands, 2, EK_MAX_BANDS));
    float edge_hz[EK_MAX_BANDS + 1];
    find_edges(&multiband->params, bands, edge_hz);
    multiband->splits = 0;
    for (size_t e = 1; e < bands && ek_svf_fits(edge_hz[e], rate); e++) {
        multiband->warped[multiband->splits++] = ek_svf_warp(edge_hz[e], rate);
    }
}

static struct ek_region_params region(const struct ek_band_params *band, bool enabled,
                                      float threshold_db, float ratio)
{
    return (struct ek_region_params){enabled,         threshold_db,  ratio,
                                     band->attack_ms, band->hold_ms, band->release_ms};
}

static void configure_band(struct ek_multiband *multiband, size_t index)
{
    const struct ek_band_params *own = &multiband->params.band[index];
    const struct ek_dynamics_params params = {
        .detector = own->detector,
        .averaging_ms = AVERAGING_MS,
        .knee_db = own->knee_db,
        .makeup_db = own->makeup_db,
        .gate = region(own, own->gate_range_db > 0, own->gate_threshold_db, 1),
        .gate_range_db = own->gate_range_db,
        .gate_hysteresis_db = GATE_HYSTERESIS_DB,
        .expander =
            region(own, own->expander_ratio > 1, own->expander_threshold_db, own->expander_ratio),
        .compressor = region(own, own->ratio > 1, own->threshold_db, own->ratio),
        .curve = own->curve,
        .curve_attack_ms = own->attack_ms,
        .curve_hold_ms = own->hold_ms,
        .curve_release_ms = own->release_ms,
    };
    const size_t solo = (size_t)lroundf(multiband->params.listen);
    const bool heard = solo == 0 || solo == index + 1 || solo > multiband->splits + 1;
    struct band *band = &multiband->band[index];
    ek_computer_configure(&band->computer, &params);
    ek_ramp_aim(&band->heard, heard ? 1 : 0, multiband->fade_grains);
}

/* Sets the bands up afresh and fades them in. */
static void start(struct ek_multiband *multiband)
{
    ek_crossover_start(&multiband->crossover, multiband->warped, multiband->splits);
    for (size_t b = 0; b <= multiband->splits; b++) {
        struct band *band = &multiband->band[b];
        ek_lanes_init(&multiband->lanes[b], multiband->format.channels, multiband->grain);
        ek_computer_init(&band->computer, &multiband->format);
        configure_band(multiband, b);
        ek_computer_reset(&band->computer);
        ek_ramp_finish(&band->heard);
        band->gain = band->heard.value * ek_db_to_gain(band->computer.makeup_db.value);
    }
    ek_ramp_aim(&multiband->wet, 1, multiband->fade_grains);
}

void ek_multiband_configure(struct ek_multiband *multiband,
                            const struct ek_multiband_params *params)
{
    multiband->params = *params;
    plan_splits(multiband);
    if (ek_ramp_rests_at(&multiband->wet, 0)) {
        return;
    }
    const bool goes_on = params->enabled && multiband->splits == multiband->crossover.splits;
    ek_ramp_aim(&multiband->wet, goes_on ? 1 : 0, multiband->fade_grains);
    if (goes_on) {
        ek_crossover_move(&multiband->crossover, multiband->warped,
                          multiband->fade_grains * multiband->grain);
        for (size_t b = 0; b <= multiband->splits; b++) {
            configure_band(multiband, b);
        }
    }
}

void ek_multiband_reset(struct ek_multiband *multiband)
{
    if (multiband->params.enabled) {
        start(multiband);
    }
    ek_ramp_finish(&multiband->wet);
}

static void process_band(struct band *band, struct ek_lanes *lanes)
{
    const float level_db = ek_detector_step_lanes(&band->computer.detector, lanes);
    const float gain_db = ek_computer_step(&band->computer, level_db);
    const float gain = ek_ramp_step(&band->heard) * ek_db_to_gain(gain_db);
    ek_lanes_scale(lanes, band->gain, gain);
    band->gain = gain;
}

void ek_multiband_process(struct ek_multiband *multiband, struct ek_block *block)
{
    for (size_t at = 0; at < block->frames; at += multiband->grain) {
        if (ek_ramp_rests_at(&multiband->wet, 0)) {
            if (!multiband->params.enabled) {
                return;
            }
            start(multiband);
        }
        ek_lanes_load(&multiband->lanes[0], block, at);
        ek_crossover_split(&multiband->crossover, multiband->lanes);
        for (size_t b = 0; b <= multiband->crossover.splits; b++) {
            process_band(&multiband->band[b], &multiband->lanes[b]);
        }
        ek_crossover_join(&multiband->crossover, multiband->lanes);
        const float wet = multiband->wet.value;
        ek_lanes_blend(&multiband->lanes[0], block, at, wet, ek_ramp_step(&multiband->wet));
    }
}

float ek_multiband_cut_db(const struct ek_multiband *multiband)
{
    float deepest_db = 0;
    for (size_t b = 0; b <= multiband->crossover.splits; b++) {
        float cut_db = 0;
        for (enum ek_region_kind kind = EK_REGION_GATE; kind < EK_REGION_COUNT; kind++) {
            cut_db += ek_computer_cut_db(&multiband->band[b].computer, kind);
        }
        deepest_db = ek_max(deepest_db, cut_db);
    }
    return deepest_db * multiband->wet.value;
}
