#include "dsp/filters/fader.h"

#include "dsp/kernels/grain.h"

void ek_fader_init(struct ek_fader *fader, const struct ek_format *format, bool divides)
{
    *fader = (struct ek_fader){.format = *format, .divides = divides};
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        ek_ramp_aim(&fader->gain[c], 1, 0);
    }
}

void ek_fader_aim(struct ek_fader *fader, size_t channel, float gain)
{
    ek_ramp_aim(&fader->gain[channel], gain, ek_format_grains(&fader->format, EK_FADE_MS));
}

void ek_fader_reset(struct ek_fader *fader)
{
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        ek_ramp_finish(&fader->gain[c]);
    }
}

void ek_fader_process(struct ek_fader *fader, struct ek_block *block)
{
    const size_t grain = ek_format_grain(&fader->format);
    for (size_t c = 0; c < fader->format.channels; c++) {
        struct ek_ramp *gain = &fader->gain[c];
        for (size_t start = 0; start < block->frames && !ek_ramp_rests_at(gain, 1);
             start += grain) {
            const float from = gain->value;
            const float to = ek_ramp_step(gain);
            ek_grain_scale(block->channel[c] + start, grain, fader->divides ? 1 / from : from,
                           fader->divides ? 1 / to : to);
        }
    }
}
