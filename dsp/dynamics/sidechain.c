#include "dsp/dynamics/sidechain.h"

#include "dsp/filters/k_weighting.h"

#define AUTO_HIGH_PASS_HZ 150.0F
#define AUTO_BAND_PASS_HZ 1500.0F

void ek_sidechain_init(struct ek_sidechain *sidechain, const struct ek_format *format)
{
    sidechain->format = *format;
    sidechain->planes = ek_planes_of(format);
    for (size_t s = 0; s < EK_SIDECHAIN_SECTIONS; s++) {
        ek_svf_init(&sidechain->section[s], format);
    }
    ek_sidechain_configure(sidechain, &(struct ek_sidechain_params){0});
    ek_sidechain_reset(sidechain);
}

/* The key's channel, counted from 1; 0 for all. */
static size_t key_number(const struct ek_format *format, enum ek_key key)
{
    static const enum ek_position named[] = {EK_POSITION_FRONT_LEFT, EK_POSITION_FRONT_RIGHT,
                                             EK_POSITION_FRONT_CENTRE, EK_POSITION_LFE};
    if (key < EK_KEY_LEFT) {
        return key <= format->channels ? key : 0;
    }
    for (size_t c = 0; c < format->channels && key <= EK_KEY_LFE; c++) {
        if (format->position[c] == named[key - EK_KEY_LEFT]) {
            return c + 1;
        }
    }
    return 0;
}

/* Fills in the sections that the filter needs, if any. One above Nyquist is dropped. */
static bool design_filter(struct ek_svf_design design[EK_SIDECHAIN_SECTIONS],
                          const struct ek_sidechain_params *params, uint32_t rate)
{
    if (params->filter == EK_SIDECHAIN_K_WEIGHTING) {
        design[0] = (struct ek_svf_design){ek_svf_warp((float)EK_K_HIGH_PASS_HZ, rate),
                                           (float)(1 / EK_K_HIGH_PASS_Q), 0, 0, 1};
        design[1].band = (float)EK_K_SHELF_BAND_GAIN;
        design[1].high = (float)EK_K_SHELF_HIGH_GAIN;
        return true;
    }
    const bool band_pass = params->filter == EK_SIDECHAIN_BAND_PASS;
    const float auto_hz = band_pass ? AUTO_BAND_PASS_HZ : AUTO_HIGH_PASS_HZ;
    const float hz = params->frequency_hz == EK_SIDECHAIN_AUTO_HZ ? auto_hz : params->frequency_hz;
    if (params->filter == EK_SIDECHAIN_OFF || !ek_svf_fits(hz, rate)) {
        return false;
    }
    design[0] =
        band_pass ? ek_svf_band_pass(hz, hz * exp2f(-params->width_octaves / 2), rate)
                  : (struct ek_svf_design){ek_svf_warp(hz, rate), EK_BUTTERWORTH_DAMPING, 0, 0, 1};
    return true;
}

void ek_sidechain_configure(struct ek_sidechain *sidechain,
                            const struct ek_sidechain_params *params)
{
    const struct ek_format *format = &sidechain->format;
    const size_t fade = ek_format_grains(format, EK_FADE_MS);
    const size_t key = key_number(format, params->key);
    const bool was_plain = ek_sidechain_is_plain(sidechain);
    struct ek_svf_design design[EK_SIDECHAIN_SECTIONS] = {
        {ek_svf_warp(AUTO_HIGH_PASS_HZ, format->rate), EK_BUTTERWORTH_DAMPING, 1, 1, 1},
        {ek_svf_warp((float)EK_K_SHELF_HZ, format->rate), (float)(1 / EK_K_SHELF_Q), 1, 1, 1},
    };
    if (was_plain) {
        ek_sidechain_reset(sidechain);
    }
    sidechain->filtered = design_filter(design, params, format->rate);
    sidechain->grains_to_settle = was_plain ? 0 : fade;
    for (size_t s = 0; s < EK_SIDECHAIN_SECTIONS; s++) {
        ek_svf_aim(&sidechain->section[s], &design[s], fade * sidechain->planes.grain);
    }
    for (size_t k = 0; k <= format->channels; k++) {
        ek_ramp_aim(&sidechain->share[k], k == key ? 1 : 0, fade);
    }
}

void ek_sidechain_reset(struct ek_sidechain *sidechain)
{
    ek_svf_reset(sidechain->section, EK_SIDECHAIN_SECTIONS);
    for (size_t k = 0; k <= sidechain->format.channels; k++) {
        ek_ramp_finish(&sidechain->share[k]);
    }
    sidechain->grains_to_settle = 0;
}

bool ek_sidechain_is_plain(const struct ek_sidechain *sidechain)
{
    return !sidechain->filtered && sidechain->grains_to_settle == 0 &&
           ek_ramp_rests_at(&sidechain->share[0], 1);
}

struct ek_block ek_sidechain_run(struct ek_sidechain *sidechain, const struct ek_block *block)
{
    const struct ek_planes *planes = &sidechain->planes;
    const size_t grains = ek_grains_in(block->frames, planes->grain);
    const struct ek_block heard = ek_scratch_block(&sidechain->scratch, block->frames);
    float shares[EK_COURSE_POINTS];
    ek_course_of(shares, &sidechain->share[0], grains);
    planes->kernels->scale(planes, &heard, block, shares);
    for (size_t k = 0; k < planes->channels; k++) {
        if (ek_ramp_rests_at(&sidechain->share[1 + k], 0)) {
            continue;
        }
        struct ek_block key = {.frames = block->frames};
        for (size_t c = 0; c < planes->channels; c++) {
            key.channel[c] = block->channel[k];
        }
        ek_course_of(shares, &sidechain->share[1 + k], grains);
        planes->kernels->scale_add(planes, &heard, &key, shares);
    }
    ek_svf_run(sidechain->section, EK_SIDECHAIN_SECTIONS, &heard, &heard);
    sidechain->grains_to_settle -=
        grains < sidechain->grains_to_settle ? grains : sidechain->grains_to_settle;
    return heard;
}
