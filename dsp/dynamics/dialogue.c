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
    struct ek_format voice = *format;
    voice.channels = 1;
    ek_svf_init(&dialogue->lift, &voice);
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
    const size_t fade =
        ek_format_grains(&dialogue->format, EK_FADE_MS) * dialogue->lift.planes.grain;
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
    if (is_off(dialogue)) {
        return;
    }
    struct ek_svf *lift = &dialogue->lift;
    const bool ends = lift->goal.band == 0 && lift->frames_left < block->frames;
    const size_t frames = ends ? lift->frames_left : block->frames;
    const struct ek_block left = {{block->channel[dialogue->left]}, frames};
    const struct ek_block right = {{block->channel[dialogue->right]}, frames};
    float middle[EK_BLOCK_FRAMES];
    for (size_t i = 0; i < frames; i++) {
        middle[i] = (left.channel[0][i] + right.channel[0][i]) / 2;
    }
    const struct ek_block voice = {{middle}, frames};
    ek_svf_run(lift, 1, &voice, &voice);
    lift->planes.kernels->add(&lift->planes, &left, &voice, 1);
    if (dialogue->right != dialogue->left) {
        lift->planes.kernels->add(&lift->planes, &right, &voice, 1);
    }
}
