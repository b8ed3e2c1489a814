/* From reverberation times to the filters that make a feedback loop decay at those rates. */
#pragma once

#include "dsp/room/reverb.h"
#include "dsp/room/shelves.h"

/* RT60 in seconds, below, between and above the crossovers. */
struct ek_bands ek_decay_times(const struct ek_reverb_params *params);

/* The RT60 of the band that dies first. */
float ek_decay_shortest_s(const struct ek_reverb_params *params);

/* What is left of a sound's amplitude after `seconds`. */
float ek_decay_gain(float rt60_s, float seconds);

/* Filters that apply `gain`, and absorb from each path what sound loses in the time it takes. */
void ek_decay_absorb(struct ek_shelves *shelves, const struct ek_reverb_params *params,
                     const float path_s[EK_BUS_WIDTH], float gain, float rate);

/*
 * A band that rings longer also gathers more energy. Designs the filters that bring the energy of
 * every band of every signal to 1.
 */
void ek_decay_even_out(struct ek_shelves *tone, const struct ek_reverb_params *params,
                       const struct ek_bands energies[EK_BUS_WIDTH], float rate);
