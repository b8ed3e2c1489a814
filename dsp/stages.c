#include "dsp/stages.h"

#include "dsp/squeeze.h"

/* The limiter gets what is left of the latency after this much look-ahead for the dynamics. */
#define USUAL_LOOKAHEAD_MS 1.0F

/* With every stage off even absurd samples pass, short of those that overflow a fading stage. */
#define IDLE_SAMPLE_LIMIT 0x1p32F

/* Below -80 dB, taking a source's volume out would only bring up its rounding noise. */
#define MIN_SOURCE_VOLUME 1e-4F

bool ek_stages_init(struct ek_stages *stages, const struct ek_format *format, float lookahead_ms,
                    size_t max_latency)
{
    const size_t grain = ek_format_grain(format);
    const size_t lookahead = ek_format_grains(format, lookahead_ms) * grain;
    const size_t usual_lookahead = ek_format_grains(format, USUAL_LOOKAHEAD_MS) * grain;
    *stages = (struct ek_stages){
        .format = *format,
        .offsets = ek_chain_no_offsets(),
        .dialogue = ek_dialogue_new(format),
        .leveller = ek_leveller_new(format),
        .dynamics = ek_dynamics_new(format, lookahead),
        .squeeze = ek_dynamics_new(format, 0),
        .multiband = ek_multiband_new(format),
        .deesser = ek_deesser_new(format),
        .reverb = ek_reverb_new(format),
        .tone = ek_tone_new(format),
        .equalizer = ek_equalizer_new(format),
        .convolver = ek_convolver_slot_new(format),
        .match = ek_match_new(format, lookahead),
        .limiter = ek_limiter_new(format, max_latency - usual_lookahead),
    };
    ek_sanitiser_init(&stages->sanitiser, format);
    ek_fader_init(&stages->source_out, format, true);
    ek_fader_init(&stages->source_back, format, false);
    ek_mixer_init(&stages->mixer, format);
    stages->latency = lookahead + (stages->limiter ? ek_limiter_latency(stages->limiter) : 0);
    return stages->dialogue && stages->leveller && stages->dynamics && stages->squeeze &&
           stages->multiband && stages->deesser && stages->reverb && stages->tone &&
           stages->equalizer && stages->convolver && stages->match && stages->limiter;
}

void ek_stages_clear(struct ek_stages *stages)
{
    ek_dialogue_free(stages->dialogue);
    ek_leveller_free(stages->leveller);
    ek_dynamics_free(stages->dynamics);
    ek_dynamics_free(stages->squeeze);
    ek_multiband_free(stages->multiband);
    ek_deesser_free(stages->deesser);
    ek_reverb_free(stages->reverb);
    ek_tone_free(stages->tone);
    ek_equalizer_free(stages->equalizer);
    ek_convolver_slot_free(stages->convolver);
    ek_match_free(stages->match);
    ek_limiter_free(stages->limiter);
}

static bool depends_on_level(const struct ek_chain_params *params)
{
    return params->leveller.enabled || ek_dynamics_uses_level(&params->dynamics) ||
           params->multiband.enabled || params->deesser.enabled;
}

static bool any_on(const struct ek_chain_params *params)
{
    return depends_on_level(params) || params->dialogue.enabled || params->reverb.enabled ||
           params->tone.enabled || params->equalizer.enabled || params->convolver.enabled ||
           params->limiter.enabled;
}

static void switch_all_off(struct ek_chain_params *params)
{
    params->dialogue.enabled = false;
    params->leveller.enabled = false;
    ek_dynamics_switch_off(&params->dynamics);
    params->multiband.enabled = false;
    params->deesser.enabled = false;
    params->reverb.enabled = false;
    params->tone.enabled = false;
    params->equalizer.enabled = false;
    params->convolver.enabled = false;
    params->limiter.enabled = false;
}

void ek_stages_offset(struct ek_stages *stages, const struct ek_chain_offsets *offsets)
{
    const struct ek_chain_params *params = &stages->params;
    struct ek_mixer_params volume = offsets->volume;
    volume.share_db = params->leveller.enabled ? volume.share_db : 0;
    const float source =
        depends_on_level(params) ? ek_max(offsets->source_volume, MIN_SOURCE_VOLUME) : 1;
    ek_fader_aim(&stages->source_out, source);
    ek_fader_aim(&stages->source_back, source);
    float loudest = 0;
    for (size_t c = 0; c < stages->format.channels; c++) {
        volume.gain[c] *= params->mute ? 0 : ek_db_to_gain(params->volume_db);
        loudest = ek_max(loudest, volume.gain[c]);
    }
    ek_mixer_configure(&stages->mixer, &volume);

    /* Mute is no volume to shape the tone for: sound would come back with the most bass. */
    if (loudest > 0) {
        const float volume_db = ek_gain_to_db(loudest);
        ek_tone_set_volume(stages->tone,
                           volume.capped ? ek_min(volume_db, volume.cap_db) : volume_db);
    }
    struct ek_limiter_params limiter = params->limiter;
    limiter.ceiling_db -= offsets->headroom_db;
    ek_limiter_configure(stages->limiter, &limiter);
    stages->offsets = *offsets;
}

/* The compression follows the ambient offset as that glides. It needs a levelled signal. */
static void follow_ambient(struct ek_stages *stages, bool always)
{
    const struct ek_leveller_params *leveller = &stages->params.leveller;
    const float ambient_db = leveller->enabled ? stages->mixer.ambient_db.value : 0;
    const float ratio = 1 + ambient_db * stages->offsets.ratio_per_ambient_db;
    if (always || ratio != stages->squeeze_ratio) {
        const struct ek_dynamics_params squeeze = ek_squeeze(leveller->law.target_lufs, ratio);
        ek_dynamics_configure(stages->squeeze, &squeeze);
        stages->squeeze_ratio = ratio;
    }
}

void ek_stages_configure(struct ek_stages *stages, const struct ek_chain_params *params)
{
    struct ek_chain_params *own = &stages->params;
    *own = *params;
    if (ek_chain_stages_rest(own)) {
        switch_all_off(own);
    }
    stages->sample_limit = any_on(own) ? EK_SAMPLE_LIMIT : IDLE_SAMPLE_LIMIT;
    ek_dialogue_configure(stages->dialogue, &own->dialogue);
    ek_leveller_configure(stages->leveller, &own->leveller);
    ek_dynamics_configure(stages->dynamics, &own->dynamics);
    follow_ambient(stages, true);
    ek_multiband_configure(stages->multiband, &own->multiband);
    ek_deesser_configure(stages->deesser, &own->deesser);
    ek_reverb_configure(stages->reverb, &own->reverb);
    ek_tone_configure(stages->tone, &own->tone);
    ek_equalizer_configure(stages->equalizer, &own->equalizer);
    ek_convolver_slot_configure(stages->convolver, &own->convolver);
    ek_match_configure(stages->match, own->bypass && own->bypass_matched);
    const struct ek_chain_offsets offsets = stages->offsets;
    ek_stages_offset(stages, &offsets);
}

void ek_stages_reset(struct ek_stages *stages)
{
    ek_mixer_reset(&stages->mixer);
    follow_ambient(stages, false);
    ek_sanitiser_reset(&stages->sanitiser);
    ek_fader_reset(&stages->source_out);
    ek_dialogue_reset(stages->dialogue);
    ek_leveller_reset(stages->leveller);
    ek_dynamics_reset(stages->dynamics);
    ek_dynamics_reset(stages->squeeze);
    ek_multiband_reset(stages->multiband);
    ek_deesser_reset(stages->deesser);
    ek_reverb_reset(stages->reverb);
    ek_fader_reset(&stages->source_back);
    ek_tone_reset(stages->tone);
    ek_equalizer_reset(stages->equalizer);
    ek_convolver_slot_reset(stages->convolver);
    ek_match_reset(stages->match);
    ek_limiter_reset(stages->limiter);
}

static void tap(const struct ek_chain_observer *observer, enum ek_tap which,
                const struct ek_block *block)
{
    if (observer->tap) {
        observer->tap(observer->context, which, block);
    }
}

void ek_stages_process(struct ek_stages *stages, struct ek_block *block,
                       const struct ek_chain_observer *observer)
{
    ek_sanitiser_process(&stages->sanitiser, block, stages->sample_limit);
    ek_match_keep(stages->match, block, &stages->mixer);
    ek_fader_process(&stages->source_out, block);
    /* Before the tap, so that the daemon measures just what the leveller gets. */
    ek_dialogue_process(stages->dialogue, block);
    tap(observer, EK_TAP_INPUT, block);
    ek_leveller_process(stages->leveller, block);
    ek_dynamics_process(stages->dynamics, block);
    ek_dynamics_process(stages->squeeze, block);
    ek_multiband_process(stages->multiband, block);
    ek_deesser_process(stages->deesser, block);
    ek_reverb_process(stages->reverb, block);
    ek_leveller_observe(stages->leveller, block);
    tap(observer, EK_TAP_OUTPUT, block);
    ek_fader_process(&stages->source_back, block);
    ek_mixer_process(&stages->mixer, block);
    ek_tone_process(stages->tone, block);
    ek_equalizer_process(stages->equalizer, block);
    ek_convolver_slot_process(stages->convolver, block);
    ek_match_process(stages->match, block);
    ek_limiter_process(stages->limiter, block);
}

void ek_stages_tick(struct ek_stages *stages, struct ek_leveller_report *report)
{
    ek_leveller_tick(stages->leveller, report);
    follow_ambient(stages, false);
}

size_t ek_stages_tail(const struct ek_stages *stages)
{
    return ek_reverb_tail_frames(stages->reverb) + ek_equalizer_tail_frames(stages->equalizer) +
           ek_convolver_slot_tail_frames(stages->convolver);
}
