/* Reads the start of a response: the direct sound, the gap after it and the single reflections. */
#pragma once

#include "dsp/analysis/wave.h"
#include "dsp/room/reverb.h"

/* Sets level, predelay, taps, early and size. `decay_s` must be set already. */
void ek_reflections_read(const struct ek_response *response, struct ek_reverb_params *params);
