/* Decides when another source has begun: the one question on which good levelling turns. */
#pragma once

#include "dsp/loudness/source.h"

/* How many of the newest moments belong to a new source; 0 while the old one plays on. */
size_t ek_change_find(const struct ek_history *history, const struct ek_source *source,
                      float speed);
