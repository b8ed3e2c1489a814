/*
 * The whole signal path:
 *
 *   sanitise -> dialogue -> (tap: input) -> make-up gain and guard -> gate, expander, compressor
 *            -> multiband -> de-esser -> reverb -> (tap: output) -> volume and offsets -> tone
 *            -> equalizer -> convolver -> true-peak limiter
 *
 * The output depends on the samples and settings alone, not on how they are cut into blocks.
 */
#pragma once

#include "dsp/chain_params.h"
#include "dsp/readings.h"

enum ek_tap {
    EK_TAP_INPUT,
    EK_TAP_OUTPUT,
    EK_TAP_COUNT,
};

/* Called from inside ek_chain_process. */
struct ek_chain_observer {
    void (*tap)(void *context, enum ek_tap tap, const struct ek_block *block);
    void (*tick)(void *context, const struct ek_leveller_report *report);
    void *context;
};

struct ek_chain;

/* Allocates all it will ever need. NULL when out of memory or the format is invalid. */
struct ek_chain *ek_chain_new(const struct ek_format *format, const struct ek_chain_params *params);
void ek_chain_free(struct ek_chain *chain);

/* Real-time safe from here on. Changes are ramped, unless a reset follows. */
void ek_chain_configure(struct ek_chain *chain, const struct ek_chain_params *params);
void ek_chain_offset(struct ek_chain *chain, const struct ek_chain_offsets *offsets);
void ek_chain_observe(struct ek_chain *chain, const struct ek_chain_observer *observer);

/* Forgets the audio and ends every ramp, but keeps what the leveller has learnt. */
void ek_chain_reset(struct ek_chain *chain);

/* Any number of planar frames; `in` may be `out`. */
void ek_chain_process(struct ek_chain *chain, const float *const *in, float *const *out,
                      size_t frames);

/* Readings cost time, so they are taken only while watched. Those of the last tick, or NULL. */
void ek_chain_watch(struct ek_chain *chain, bool watched);
const struct ek_readings *ek_chain_readings(const struct ek_chain *chain);

/* The stages that take more than parameters: steering, filters and a response. */
struct ek_leveller *ek_chain_leveller(struct ek_chain *chain);
struct ek_equalizer *ek_chain_equalizer(struct ek_chain *chain);
struct ek_convolver_slot *ek_chain_convolver(struct ek_chain *chain);

/* The volume and the offsets now in force, all told. */
float ek_chain_volume_db(const struct ek_chain *chain);

/* In frames. The latency is fixed; the tail is how long the stages ring on after that. */
size_t ek_chain_latency(const struct ek_chain *chain);
size_t ek_chain_tail(const struct ek_chain *chain);
