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
    struct ek_planes planes;
    size_t fade_grains;
    struct ek_multiband_params params;
    size_t splits; /* as the settings ask; the crossover follows once it has faded out */
    float warped[EK_MAX_BANDS - 1];
    struct ek_ramp wet;
    struct ek_crossover crossover;
    struct band band[EK_MAX_BANDS];
    struct ek_scratch lower;
    struct ek_scratch upper;
    struct ek_scratch fading;
};

struct ek_multiband *ek_multiband_new(const struct ek_format *format)
{
    struct ek_multiband *multiband = calloc(1, sizeof *multiband);
    if (!multiband) {
        return NULL;
    }
    multiband->format = *format;
    multiband->planes = ek_planes_of(format);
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
    ek_crossover_start(&multiband->crossover, &multiband->format, multiband->warped,
                       multiband->splits);
    for (size_t b = 0; b <= multiband->splits; b++) {
        struct band *band = &multiband->band[b];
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
                          multiband->fade_grains * multiband->planes.grain);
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

/* The lowest band starts the sum. */
static void add_band(struct ek_multiband *multiband, size_t index, const struct ek_block *sum,
                     const struct ek_block *sound)
{
    const struct ek_planes *planes = &multiband->planes;
    const size_t grains = ek_grains_in(sound->frames, planes->grain);
    struct band *band = &multiband->band[index];
    float gains[EK_COURSE_POINTS];
    gains[0] = band->gain;
    ek_computer_run_linear(&band->computer, sound, gains + 1);
    for (size_t g = 1; g <= grains && !ek_ramp_rests_at(&band->heard, 1); g++) {
        gains[g] *= ek_ramp_step(&band->heard);
    }
    (index == 0 ? planes->kernels->scale : planes->kernels->scale_add)(planes, sum, sound, gains);
    band->gain = gains[grains];
}

/* Summing from the bottom up lets all bands below a split share one all-pass. */
static void process_bands(struct ek_multiband *multiband, const struct ek_block *sum,
                          const struct ek_block *from)
{
    const struct ek_block lower = ek_scratch_block(&multiband->lower, from->frames);
    const struct ek_block upper = ek_scratch_block(&multiband->upper, from->frames);
    struct ek_crossover *crossover = &multiband->crossover;
    for (size_t s = 0; s < crossover->splits; s++) {
        ek_split_part(&crossover->split[s], &lower, &upper, s == 0 ? from : &upper);
        if (s > 0) {
            ek_split_align(&crossover->split[s], sum);
        }
        add_band(multiband, s, sum, &lower);
    }
    add_band(multiband, crossover->splits, sum, crossover->splits == 0 ? from : &upper);
}

/* Goes no further than the fade does. Returns how many frames that is. */
static size_t process_fade(struct ek_multiband *multiband, struct ek_block *block)
{
    const struct ek_planes *planes = &multiband->planes;
    const size_t fade_frames = multiband->wet.steps_left * planes->grain;
    block->frames = block->frames < fade_frames ? block->frames : fade_frames;
    const struct ek_block sum = ek_scratch_block(&multiband->fading, block->frames);
    float shares[EK_COURSE_POINTS];
    ek_course_of(shares, &multiband->wet, ek_grains_in(block->frames, planes->grain));
    process_bands(multiband, &sum, block);
    ek_planes_blend(planes, block, &sum, shares);
    return block->frames;
}

void ek_multiband_process(struct ek_multiband *multiband, struct ek_block *block)
{
    for (size_t at = 0; at < block->frames;) {
        if (ek_ramp_rests_at(&multiband->wet, 0)) {
            if (!multiband->params.enabled) {
                return;
            }
            start(multiband);
        }
        struct ek_block rest = ek_planes_part(&multiband->planes, block, at, block->frames - at);
        if (ek_ramp_rests_at(&multiband->wet, 1)) {
            process_bands(multiband, &rest, &rest);
            return;
        }
        at += process_fade(multiband, &rest);
    }
}

float ek_multiband_cut_db(const struct ek_multiband *multiband)
{
    float deepest_db = 0;
    for (size_t b = 0; b <= multiband->crossover.splits; b++) {
        const struct ek_dynamics_cuts cuts = ek_computer_cuts(&multiband->band[b].computer);
        deepest_db = ek_max(deepest_db, cuts.gate_db + cuts.expander_db + cuts.compressor_db);
    }
    return deepest_db * multiband->wet.value;
}
