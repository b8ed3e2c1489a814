/*
 * The whole signal path:
 *
 *   sanitise -> (tap: input) -> make-up gain and guard -> gate, expander, compressor -> reverb
 *            -> (tap: output) -> volume -> true-peak limiter
 *
 * The output depends on the samples and settings alone, not on how they are cut into blocks.
 */
#pragma once

#include "dsp/dynamics/dynamics.h"
#include "dsp/dynamics/limiter.h"
#include "dsp/loudness/leveller.h"
#include "dsp/mixer.h"
#include "dsp/room/reverb.h"

struct ek_chain_params {
    bool bypass;        /* every stage off, but for the volume */
    float lookahead_ms; /* of the dynamics; read only by ek_chain_new, as it sets the latency */
    struct ek_leveller_params leveller;
    struct ek_dynamics_params dynamics;
    struct ek_reverb_params reverb;
    float volume_db;
    struct ek_limiter_params limiter;
};

/* What the host and the surroundings ask for. */
struct ek_chain_offsets {
    struct ek_mixer_params volume; /* volume_db comes on top; the share needs the leveller on */
    float source_volume;           /* already in the input: taken out first and put back last */
    float headroom_db;             /* lowers the ceiling, to leave room for other streams */
    float ratio_per_ambient_db;    /* how fast compression rises with the ambient offset */
};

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

/* For steering and recalling its gain. */
struct ek_leveller *ek_chain_leveller(struct ek_chain *chain);

/* The offsets that change nothing. */
struct ek_chain_offsets ek_chain_no_offsets(void);

/* All the gain between the output tap and the limiter. */
float ek_chain_volume_db(const struct ek_chain *chain);

/* In frames. The latency is fixed; the tail is how long the reverb rings on after that. */
size_t ek_chain_latency(const struct ek_chain *chain);
size_t ek_chain_tail(const struct ek_chain *chain);
