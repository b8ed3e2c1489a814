#include "dsp/filters/fader.h"

void ek_fader_init(struct ek_fader *fader, const struct ek_format *format, bool divides)
{
    *fader = (struct ek_fader){.planes = ek_planes_of(format),
                               .fade_grains = ek_format_grains(format, EK_FADE_MS),
                               .divides = divides};
    ek_ramp_aim(&fader->gain, 1, 0);
}

void ek_fader_aim(struct ek_fader *fader, float gain)
{
    ek_ramp_aim(&fader->gain, gain, fader->fade_grains);
}

void ek_fader_reset(struct ek_fader *fader)
{
    ek_ramp_finish(&fader->gain);
}

void ek_fader_process(struct ek_fader *fader, struct ek_block *block)
{
    if (ek_ramp_rests_at(&fader->gain, 1)) {
        return;
    }
    const size_t grains = ek_grains_in(block->frames, fader->planes.grain);
    float gains[EK_COURSE_POINTS];
    ek_course_of(gains, &fader->gain, grains);
    for (size_t g = 0; fader->divides && g <= grains; g++) {
        gains[g] = 1 / gains[g];
    }
    fader->planes.kernels->scale(&fader->planes, block, block, gains);
}
