/* Early reflections, from the mirror images of each speaker in the walls of a box-shaped room. */
#pragma once

#include "dsp/room/reverb.h"
#include "dsp/room/taps.h"

/* No reflection comes later than this after the pre-delay, in the largest room. */
#define EK_EARLY_LONGEST_S 0.125F

/* The reflections that each channel plays, with `params->early` as their energy. */
void ek_early_design(struct ek_taps *channels, const struct ek_format *format,
                     const struct ek_reverb_params *params);

/* How long after a sound its last reflection has played, at most. */
float ek_early_last_s(const struct ek_reverb_params *params);
