#include "dsp/dynamics/dynamics.h"

#include <stdlib.h>

#include "dsp/dynamics/computer.h"
#include "dsp/filters/delay.h"
#include "dsp/kernels/grain.h"

struct ek_dynamics {
    struct ek_format format;
    size_t grain;
    struct ek_delay *lookahead;
    struct ek_computer computer;
    struct ek_ramp listen; /* the side chain's share of the output */
    float gain;            /* at the end of the last grain */
    struct ek_sidechain sidechain;
};

bool ek_dynamics_uses_level(const struct ek_dynamics_params *params)
{
    return params->gate.enabled || params->expander.enabled || params->compressor.enabled ||
           params->curve.count > 0 || params->sidechain.listen;
}

void ek_dynamics_switch_off(struct ek_dynamics_params *params)
{
    params->gate.enabled = false;
    params->expander.enabled = false;
    params->compressor.enabled = false;
    params->curve.count = 0;
    params->sidechain.listen = false;
    params->makeup_db = 0;
}

struct ek_dynamics *ek_dynamics_new(const struct ek_format *format, size_t lookahead_frames)
{
    struct ek_dynamics *dynamics = calloc(1, sizeof *dynamics);
    if (!dynamics) {
        return NULL;
    }
    dynamics->lookahead = ek_delay_new(format->channels, lookahead_frames);
    if (!dynamics->lookahead) {
        ek_dynamics_free(dynamics);
        return NULL;
    }
    dynamics->format = *format;
    dynamics->grain = ek_format_grain(format);
    dynamics->gain = 1;
    ek_computer_init(&dynamics->computer, format);
    ek_sidechain_init(&dynamics->sidechain, format);
    return dynamics;
}

void ek_dynamics_free(struct ek_dynamics *dynamics)
{
    if (dynamics) {
        ek_delay_free(dynamics->lookahead);
        free(dynamics);
    }
}

static bool needs_sidechain(const struct ek_dynamics *dynamics)
{
    return ek_computer_listens(&dynamics->computer) || !ek_ramp_rests_at(&dynamics->listen, 0);
}

void ek_dynamics_configure(struct ek_dynamics *dynamics, const struct ek_dynamics_params *params)
{
    ek_sidechain_configure(&dynamics->sidechain, &params->sidechain);
    if (!needs_sidechain(dynamics)) {
        ek_sidechain_reset(&dynamics->sidechain);
    }
    ek_computer_configure(&dynamics->computer, params);
    ek_ramp_aim(&dynamics->listen, params->sidechain.listen ? 1 : 0,
                ek_format_grains(&dynamics->format, EK_FADE_MS));
}

void ek_dynamics_reset(struct ek_dynamics *dynamics)
{
    ek_delay_reset(dynamics->lookahead);
    ek_sidechain_reset(&dynamics->sidechain);
    ek_computer_reset(&dynamics->computer);
    ek_ramp_finish(&dynamics->listen);
    dynamics->gain =
        ek_db_to_gain(dynamics->computer.makeup_db.value * (1 - dynamics->listen.value));
}

/* While listening, this also puts the side chain in the grain's place. */
static float step_gain_db(struct ek_dynamics *dynamics, const struct ek_block *block, size_t start)
{
    struct ek_computer *computer = &dynamics->computer;
    if (!needs_sidechain(dynamics)) {
        return ek_computer_step(computer, EK_SILENCE_DB);
    }
    if (ek_sidechain_is_plain(&dynamics->sidechain) && ek_ramp_rests_at(&dynamics->listen, 0)) {
        return ek_computer_step(computer, ek_detector_step(&computer->detector, block, start));
    }
    const struct ek_lanes *key = ek_sidechain_step(&dynamics->sidechain, block, start);
    const float gain_db =
        ek_computer_step(computer, ek_detector_step_lanes(&computer->detector, key));
    const float listened = dynamics->listen.value;
    const float listen = ek_ramp_step(&dynamics->listen);
    ek_lanes_blend(key, block, start, listened, listen);
    return gain_db * (1 - listen);
}

void ek_dynamics_process(struct ek_dynamics *dynamics, struct ek_block *block)
{
    if (ek_computer_is_off(&dynamics->computer) && ek_ramp_rests_at(&dynamics->listen, 0)) {
        ek_delay_process(dynamics->lookahead, block);
        return;
    }
    const size_t grain = dynamics->grain;
    const size_t grains = block->frames / grain;
    float gains[EK_BLOCK_GRAINS];
    for (size_t g = 0; g < grains; g++) {
        gains[g] = ek_db_to_gain(step_gain_db(dynamics, block, g * grain));
    }
    ek_delay_process(dynamics->lookahead, block);
    ek_grains_scale(block, dynamics->format.channels, grain, &dynamics->gain, gains, grains);
}

struct ek_dynamics_cuts ek_dynamics_cuts(const struct ek_dynamics *dynamics)
{
    const struct ek_computer *computer = &dynamics->computer;
    return (struct ek_dynamics_cuts){
        .gate_db = ek_computer_cut_db(computer, EK_REGION_GATE),
        .expander_db = ek_computer_cut_db(computer, EK_REGION_EXPANDER),
        .compressor_db = ek_computer_cut_db(computer, EK_REGION_COMPRESSOR) +
                         ek_computer_cut_db(computer, EK_REGION_FREE),
    };
}
