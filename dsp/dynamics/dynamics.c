#include "dsp/dynamics/dynamics.h"

#include <stdlib.h>

#include "dsp/dynamics/computer.h"
#include "dsp/filters/history.h"

struct ek_dynamics {
    struct ek_format format;
    struct ek_planes planes;
    size_t lookahead_frames;
    struct ek_history *history;
    struct ek_ramp listen; /* the side chain's share of the output */
    float gain;            /* at the end of the last grain */
    struct ek_computer computer;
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
    dynamics->history = ek_history_new(format->channels, lookahead_frames);
    if (!dynamics->history) {
        ek_dynamics_free(dynamics);
        return NULL;
    }
    dynamics->format = *format;
    dynamics->planes = ek_planes_of(format);
    dynamics->lookahead_frames = lookahead_frames;
    dynamics->gain = 1;
    ek_computer_init(&dynamics->computer, format);
    ek_sidechain_init(&dynamics->sidechain, format);
    return dynamics;
}

void ek_dynamics_free(struct ek_dynamics *dynamics)
{
    if (dynamics) {
        ek_history_free(dynamics->history);
        free(dynamics);
    }
}

static bool needs_sidechain(const struct ek_dynamics *dynamics)
{
    return dynamics->computer.listens || !ek_ramp_rests_at(&dynamics->listen, 0);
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
    ek_history_reset(dynamics->history);
    ek_sidechain_reset(&dynamics->sidechain);
    ek_computer_reset(&dynamics->computer);
    ek_ramp_finish(&dynamics->listen);
    dynamics->gain =
        ek_db_to_gain(dynamics->computer.makeup_db.value * (1 - dynamics->listen.value));
}

/* Puts the side chain in the block's place, and takes the gain away as far as it does. */
static void audition(struct ek_dynamics *dynamics, const struct ek_block *block,
                     const struct ek_block *key, float *gains)
{
    const size_t grains = ek_grains_in(block->frames, dynamics->planes.grain);
    float shares[EK_COURSE_POINTS];
    ek_course_of(shares, &dynamics->listen, grains);
    ek_computer_run(&dynamics->computer, key, gains);
    for (size_t g = 0; g < grains; g++) {
        gains[g] *= 1 - shares[1 + g];
    }
    ek_grains_to_gain(&dynamics->planes, gains, grains);
    ek_planes_blend(&dynamics->planes, block, key, shares);
}

static void find_gains(struct ek_dynamics *dynamics, const struct ek_block *block, float *gains)
{
    const bool auditioning = !ek_ramp_rests_at(&dynamics->listen, 0);
    if (!auditioning &&
        (!dynamics->computer.listens || ek_sidechain_is_plain(&dynamics->sidechain))) {
        ek_computer_run_linear(&dynamics->computer, block, gains);
        return;
    }
    const struct ek_block key = ek_sidechain_run(&dynamics->sidechain, block);
    if (auditioning) {
        audition(dynamics, block, &key, gains);
    } else {
        ek_computer_run_linear(&dynamics->computer, &key, gains);
    }
}

void ek_dynamics_process(struct ek_dynamics *dynamics, struct ek_block *block)
{
    const struct ek_planes *planes = &dynamics->planes;
    struct ek_block delayed;
    if (ek_computer_is_off(&dynamics->computer) && ek_ramp_rests_at(&dynamics->listen, 0)) {
        if (dynamics->lookahead_frames > 0) {
            ek_history_push(dynamics->history, block, dynamics->lookahead_frames, &delayed);
            ek_planes_copy(planes, block, &delayed);
        }
        return;
    }
    float gains[EK_COURSE_POINTS];
    gains[0] = dynamics->gain;
    find_gains(dynamics, block, gains + 1);
    ek_history_push(dynamics->history, block, dynamics->lookahead_frames, &delayed);
    planes->kernels->scale(planes, block, &delayed, gains);
    dynamics->gain = gains[ek_grains_in(block->frames, planes->grain)];
}

struct ek_dynamics_cuts ek_dynamics_cuts(const struct ek_dynamics *dynamics)
{
    return ek_computer_cuts(&dynamics->computer);
}
