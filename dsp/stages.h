/* The chain's stages, in their order. For chain.c, which feeds them whole grains. */
#pragma once

#include "dsp/chain.h"
#include "dsp/filters/fader.h"
#include "dsp/filters/sanitiser.h"
#include "dsp/loudness/match.h"

struct ek_stages {
    struct ek_format format;
    size_t latency;
    struct ek_chain_params params; /* with bypass worked in */
    struct ek_chain_offsets offsets;
    float sample_limit;
    float squeeze_ratio;

    struct ek_sanitiser sanitiser;
    struct ek_fader source_out;
    struct ek_dialogue *dialogue;
    struct ek_leveller *leveller;
    struct ek_dynamics *dynamics;
    struct ek_dynamics *squeeze;
    struct ek_multiband *multiband;
    struct ek_deesser *deesser;
    struct ek_reverb *reverb;
    struct ek_fader source_back;
    struct ek_mixer mixer;
    struct ek_tone *tone;
    struct ek_equalizer *equalizer;
    struct ek_convolver_slot *convolver;
    struct ek_match *match;
    struct ek_limiter *limiter;
};

/*
 * Keeps within `max_latency` frames, unless the look-ahead is longer than usual. False when out of
 * memory; clear them either way.
 */
bool ek_stages_init(struct ek_stages *stages, const struct ek_format *format, float lookahead_ms,
                    size_t max_latency);
void ek_stages_clear(struct ek_stages *stages);

/* Real-time safe from here on. */
void ek_stages_configure(struct ek_stages *stages, const struct ek_chain_params *params);
void ek_stages_offset(struct ek_stages *stages, const struct ek_chain_offsets *offsets);
void ek_stages_reset(struct ek_stages *stages);
void ek_stages_process(struct ek_stages *stages, struct ek_block *block,
                       const struct ek_chain_observer *observer);
void ek_stages_tick(struct ek_stages *stages, struct ek_leveller_report *report);
size_t ek_stages_tail(const struct ek_stages *stages);
