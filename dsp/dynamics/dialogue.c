#include "dsp/dynamics/dialogue.h"

#include <stdlib.h>

#include "dsp/filters/svf.h"
#include "dsp/ramp.h"

struct ek_dialogue {
    struct ek_format format;
    bool has_centre;
    size_t left; /* the channels that carry the voice; the same twice for a centre or mono */
    size_t right;
    struct ek_svf lift; /* gives what is to be added to them */
    struct ek_lanes voice;
};

static size_t find_channel(const struct ek_format *format, enum ek_position position,
                           size_t otherwise)
{
    for (size_t c = 0; c < format->channels; c++) {
        if (format->position[c] == position) {
            return c;
        }
    }
    return otherwise;
}

struct ek_dialogue *ek_dialogue_new(const struct ek_format *format)
{
    struct ek_dialogue *dialogue = calloc(1, sizeof *dialogue);
    if (!dialogue) {
        return NULL;
    }
    const size_t centre = find_channel(format, EK_POSITION_FRONT_CENTRE, EK_MAX_CHANNELS);
    dialogue->format = *format;
    dialogue->has_centre = centre < EK_MAX_CHANNELS && format->channels > 1;
    dialogue->left = centre;
    dialogue->right = centre;
    if (!dialogue->has_centre) {
        dialogue->left = find_channel(format, EK_POSITION_FRONT_LEFT, 0);
        dialogue->right = find_channel(format, EK_POSITION_FRONT_RIGHT, format->channels > 1);
    }
    ek_lanes_init(&dialogue->voice, 1, ek_format_grain(format));
    return dialogue;
}

void ek_dialogue_free(struct ek_dialogue *dialogue)
{
    free(dialogue);
}

static bool is_off(const struct ek_dialogue *dialogue)
{
    return dialogue->lift.frames_left == 0 && dialogue->lift.now.band == 0;
}

void ek_dialogue_configure(struct ek_dialogue *dialogue, const struct ek_dialogue_params *params)
{
    const uint32_t rate = dialogue->format.rate;
    const size_t fade = ek_format_grains(&dialogue->format, EK_FADE_MS) * dialogue->voice.frames;
    const float hz = params->frequency_hz;
    struct ek_svf_design design =
        ek_svf_band_pass(hz, hz * exp2f(-params->width_octaves / 2), rate);
    design.band = 0;
    if (is_off(dialogue)) {
        ek_svf_aim(&dialogue->lift, &design, 0);
        ek_svf_reset(&dialogue->lift, 1);
    }
    if (params->enabled && (dialogue->has_centre || ek_svf_fits(hz, rate))) {
        design.band = ek_db_to_gain(params->lift_db) - 1;
        design.low = dialogue->has_centre ? design.band : 0;
        design.high = design.low;
    }
    ek_svf_aim(&dialogue->lift, &design, fade);
}

void ek_dialogue_reset(struct ek_dialogue *dialogue)
{
    ek_svf_reset(&dialogue->lift, 1);
}

void ek_dialogue_process(struct ek_dialogue *dialogue, struct ek_block *block)
{
    const size_t grain = dialogue->voice.frames;
    ek_vector *voice = dialogue->voice.group[0];
    for (size_t at = 0; at < block->frames && !is_off(dialogue); at += grain) {
        float *left = block->channel[dialogue->left] + at;
        float *right = block->channel[dialogue->right] + at;
        for (size_t i = 0; i < grain; i++) {
            voice[i] = (ek_vector){(left[i] + right[i]) / 2};
        }
        ek_svf_run(&dialogue->lift, 1, &dialogue->voice);
        for (size_t i = 0; i < grain; i++) {
            const float lifted_right = right[i] + voice[i][0];
            left[i] += voice[i][0];
            right[i] = lifted_right;
        }
    }
}
