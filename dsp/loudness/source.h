/* What is known about the source that is playing: everything heard since the last change. */
#pragma once

#include "dsp/loudness/history.h"

#define EK_SOURCE_BINS 40

struct ek_source {
    float loudness_lufs; /* gated as in BS.1770; the oldest programme counts least */
    float spread_lu;     /* how far the momentary loudness usually lies from that */
    float peak_lufs;     /* of the loudest recent tick */
    float texture;       /* the mean of the moments' */
    float age_ticks;
    float texture_ticks;

    /* Momentary loudness as a histogram, so that the gate can move over what was heard before. */
    struct {
        float weight;
        float energy;
    } bin[EK_SOURCE_BINS];
};

/* Nothing heard yet. */
void ek_source_init(struct ek_source *source);

/* Starts afresh, as if `ticks` of this loudness had been heard. */
void ek_source_assume(struct ek_source *source, float lufs, float ticks);

/* Starts afresh on the newest `ticks` moments. */
void ek_source_restart(struct ek_source *source, const struct ek_history *history, size_t ticks,
                       float speed);

/* Adds the newest moment. */
void ek_source_extend(struct ek_source *source, const struct ek_history *history, float speed);
