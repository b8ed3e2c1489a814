/* Everything that can be asked of the chain. Plain data. */
#pragma once

#include "dsp/correction/convolver_slot.h"
#include "dsp/correction/equalizer.h"
#include "dsp/dynamics/deesser.h"
#include "dsp/dynamics/dialogue.h"
#include "dsp/dynamics/dynamics.h"
#include "dsp/dynamics/limiter.h"
#include "dsp/dynamics/multiband.h"
#include "dsp/dynamics/tone.h"
#include "dsp/loudness/leveller.h"
#include "dsp/mixer.h"
#include "dsp/room/reverb.h"

struct ek_chain_params {
    bool bypass;         /* every stage off, but for the volume */
    bool bypass_matched; /* while bypassed, as loud as the stages would have made it */
    float lookahead_ms;  /* of the dynamics; read only by ek_chain_new, as it sets the latency */
    struct ek_dialogue_params dialogue;
    struct ek_leveller_params leveller;
    struct ek_dynamics_params dynamics;
    struct ek_multiband_params multiband;
    struct ek_deesser_params deesser;
    struct ek_reverb_params reverb;
    float volume_db;
    bool mute;
    struct ek_tone_params tone;
    struct ek_equalizer_params equalizer;
    struct ek_convolver_params convolver;
    struct ek_limiter_params limiter;
};

/* Under a matched bypass they go on working. */
static inline bool ek_chain_stages_rest(const struct ek_chain_params *params)
{
    return params->bypass && !params->bypass_matched;
}

/* What the host and the surroundings ask for. */
struct ek_chain_offsets {
    struct ek_mixer_params volume; /* volume_db comes on top; the share needs the leveller on */
    float source_volume;           /* already in the input: taken out first and put back last */
    float headroom_db;             /* lowers the ceiling, to leave room for other streams */
    float ratio_per_ambient_db;    /* how fast compression rises with the ambient offset */
};

/* The offsets that change nothing. */
static inline struct ek_chain_offsets ek_chain_no_offsets(void)
{
    struct ek_chain_offsets offsets = {.source_volume = 1};
    for (size_t c = 0; c < EK_MAX_CHANNELS; c++) {
        offsets.volume.gain[c] = 1;
    }
    return offsets;
}
