/* A fixed delay on every channel of a block. */
#pragma once

#include "dsp/format.h"

struct ek_delay;

/* NULL when out of memory. `frames` may be 0. */
struct ek_delay *ek_delay_new(size_t channels, size_t frames);
void ek_delay_free(struct ek_delay *delay);

/* Real-time safe from here on. */
void ek_delay_reset(struct ek_delay *delay);
void ek_delay_process(struct ek_delay *delay, struct ek_block *block);
