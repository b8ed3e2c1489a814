/*
 * Matched bypass: puts the untouched sound in the place of the processed one, at the loudness that
 * the processed one has. The stages go on working, unheard, so that there is something to match.
 */
#pragma once

#include "dsp/mixer.h"

struct ek_match;

/* `latency` is that of the stages in between, in whole grains. NULL when out of memory. */
struct ek_match *ek_match_new(const struct ek_format *format, size_t latency);
void ek_match_free(struct ek_match *match);

/* Real-time safe from here on. Switching is a cross-fade, unless a reset follows. */
void ek_match_configure(struct ek_match *match, bool enabled);
void ek_match_reset(struct ek_match *match);

/* Takes a copy of the block before any stage, the mixer included, has had it. */
void ek_match_keep(struct ek_match *match, const struct ek_block *block,
                   const struct ek_mixer *mixer);

/* Takes the same block after the stages. */
void ek_match_process(struct ek_match *match, struct ek_block *block);
