/* A gain that moves without a click. At 1 it leaves the samples alone. */
#pragma once

#include "dsp/filters/planes.h"

struct ek_fader {
    struct ek_planes planes;
    size_t fade_grains;
    bool divides; /* undoes, at every moment, a fader that is given the same gains */
    struct ek_ramp gain;
};

/* All real-time safe. */
void ek_fader_init(struct ek_fader *fader, const struct ek_format *format, bool divides);
void ek_fader_aim(struct ek_fader *fader, float gain);
void ek_fader_reset(struct ek_fader *fader);
void ek_fader_process(struct ek_fader *fader, struct ek_block *block);
