/* From reverberation times to the filters that make a feedback loop decay at those rates. */
#pragma once

#include "dsp/room/reverb.h"
#include "dsp/room/shelves.h"

/* RT60 in seconds, for the octaves up to 125 Hz, from 500 Hz to 2 kHz, and from 8 kHz up. */
struct ek_bands ek_decay_times(const struct ek_reverb_params *params);

/* What is left of a sound's amplitude after `seconds`. */
float ek_decay_gain(float rt60_s, float seconds);

/* Filters that apply `gain`, and absorb from each path what sound loses in the time it takes. */
void ek_decay_absorb(struct ek_shelves *shelves, struct ek_bands rt60_s,
                     const float path_s[EK_BUS_WIDTH], float gain, float rate);

/*
 * A band that rings longer also gathers more energy. For a loop that spreads its sound evenly
 * over those paths, designs the filter that makes all bands as strong as the middle one, and
 * returns how many times its input energy the middle band gathers.
 */
float ek_decay_even_out(struct ek_shelves *tone, struct ek_bands rt60_s,
                        const float path_s[EK_BUS_WIDTH], float rate);
