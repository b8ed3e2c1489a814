/* Parametric equalizer with gain, polarity and delay for each channel. */
#pragma once

#include "dsp/correction/design.h"

struct ek_equalizer_params {
    bool enabled;
};

struct ek_equalizer;

/* Allocates all it will ever need. It starts off, with an empty design. NULL when out of memory. */
struct ek_equalizer *ek_equalizer_new(const struct ek_format *format);
void ek_equalizer_free(struct ek_equalizer *equalizer);

/* Real-time safe from here on. */
void ek_equalizer_configure(struct ek_equalizer *equalizer,
                            const struct ek_equalizer_params *params);

/* Cross-fades to the design, unless it sounds the same. Takes any bytes and keeps no pointer. */
void ek_equalizer_set_design(struct ek_equalizer *equalizer,
                             const struct ek_equalizer_design *design);

/* Forgets the past, and ends every fade at its goal. */
void ek_equalizer_reset(struct ek_equalizer *equalizer);
void ek_equalizer_process(struct ek_equalizer *equalizer, struct ek_block *block);

/* How long sound goes on after the input ends: the longest delay, and some time to ring. */
size_t ek_equalizer_tail_frames(const struct ek_equalizer *equalizer);
