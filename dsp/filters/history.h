/* The recent past of every channel, in one piece with the present block: a delay, or an FIR's
 * input. */
#pragma once

#include "dsp/format.h"

/* So many frames after a block's end may be read too. They hold old audio. */
#define EK_HISTORY_SLACK 64

struct ek_history;

/* Keeps at least `past` frames. NULL when out of memory. */
struct ek_history *ek_history_new(size_t channels, size_t past);
void ek_history_free(struct ek_history *history);

/* Real-time safe from here on. */
void ek_history_reset(struct ek_history *history);

/* Takes a block in, and sets `delayed` to a view that is `delay` frames late, until the next call.
 */
void ek_history_push(struct ek_history *history, const struct ek_block *block, size_t delay,
                     struct ek_block *delayed);
