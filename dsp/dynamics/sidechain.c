#include "dsp/dynamics/sidechain.h"

#include "dsp/filters/k_weighting.h"

#define AUTO_HIGH_PASS_HZ 150.0F
#define AUTO_BAND_PASS_HZ 1500.0F

void ek_sidechain_init(struct ek_sidechain *sidechain, const struct ek_format *format)
{
    *sidechain = (struct ek_sidechain){.format = *format};
    ek_lanes_init(&sidechain->lanes, format->channels, ek_format_grain(format));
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
        ek_svf_aim(&sidechain->section[s], &design[s], fade * sidechain->lanes.frames);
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

static void add_key(struct ek_lanes *lanes, const float *key, struct ek_ramp *share)
{
    const float from = share->value;
    const float slope = (ek_ramp_step(share) - from) / (float)lanes->frames;
    for (size_t g = 0; g < ek_lanes_groups(lanes); g++) {
        const ek_mask in_use = (ek_mask){0, 1, 2, 3} < (int32_t)(lanes->channels - g * EK_LANES);
        for (size_t i = 0; i < lanes->frames; i++) {
            const ek_vector sample = ek_vector_of(key[i] * (from + slope * (float)(i + 1)));
            lanes->group[g][i] += (ek_vector)((ek_mask)sample & in_use);
        }
    }
}

const struct ek_lanes *ek_sidechain_step(struct ek_sidechain *sidechain,
                                         const struct ek_block *block, size_t start)
{
    struct ek_lanes *lanes = &sidechain->lanes;
    const float own_share = sidechain->share[0].value;
    ek_lanes_load(lanes, block, start);
    ek_lanes_scale(lanes, own_share, ek_ramp_step(&sidechain->share[0]));
    for (size_t c = 0; c < lanes->channels; c++) {
        if (!ek_ramp_rests_at(&sidechain->share[1 + c], 0)) {
            add_key(lanes, block->channel[c] + start, &sidechain->share[1 + c]);
        }
    }
    ek_svf_run(sidechain->section, EK_SIDECHAIN_SECTIONS, lanes);
    sidechain->grains_to_settle -= sidechain->grains_to_settle > 0;
    return lanes;
}
