#include "dsp/filters/crossover.h"

void ek_crossover_start(struct ek_crossover *crossover, const float *warped, size_t splits)
{
    crossover->splits = splits;
    memset(crossover->split, 0, splits * sizeof crossover->split[0]);
    ek_crossover_move(crossover, warped, 0);
}

void ek_crossover_move(struct ek_crossover *crossover, const float *warped, size_t frames)
{
    for (size_t s = 0; s < crossover->splits; s++) {
        const struct ek_svf_design design = {.warped = warped[s],
                                             .damping = EK_BUTTERWORTH_DAMPING};
        ek_svf_aim(&crossover->split[s].first, &design, frames);
        ek_svf_aim(&crossover->split[s].all_pass, &design, frames);
    }
}

static inline ek_vector all_pass(ek_vector input, struct ek_svf_state parts)
{
    return input - 2 * EK_BUTTERWORTH_DAMPING * parts.band;
}

/* The two halves of a split add up to an all-pass, so the upper one needs no filter of its own. */
static inline void split_frames(struct ek_split *split, struct ek_lanes *lower,
                                struct ek_lanes *upper, size_t first, size_t end)
{
    for (size_t g = 0; g < ek_lanes_groups(lower); g++) {
        struct ek_svf_state first_state = split->first.state[g];
        struct ek_svf_state second_state = split->second[g];
        for (size_t i = first; i < end; i++) {
            const ek_vector input = lower->group[g][i];
            const struct ek_svf_state once = ek_svf_tick(&split->first, &first_state, input);
            const ek_vector low = ek_svf_tick(&split->first, &second_state, once.low).low;
            lower->group[g][i] = low;
            upper->group[g][i] = all_pass(input, once) - low;
        }
        split->first.state[g] = first_state;
        split->second[g] = second_state;
    }
}

static inline void all_pass_frames(struct ek_svf *svf, struct ek_lanes *sum,
                                   const struct ek_lanes *band, size_t first, size_t end)
{
    for (size_t g = 0; g < ek_lanes_groups(sum); g++) {
        struct ek_svf_state state = svf->state[g];
        for (size_t i = first; i < end; i++) {
            const ek_vector below = sum->group[g][i];
            sum->group[g][i] = all_pass(below, ek_svf_tick(svf, &state, below)) + band->group[g][i];
        }
        svf->state[g] = state;
    }
}

void ek_crossover_split(struct ek_crossover *crossover, struct ek_lanes *bands)
{
    for (size_t s = 0; s < crossover->splits; s++) {
        struct ek_split *split = &crossover->split[s];
        for (size_t g = 0; g < ek_lanes_groups(bands); g++) {
            ek_svf_settle(&split->first.state[g]);
            ek_svf_settle(&split->second[g]);
            ek_svf_settle(&split->all_pass.state[g]);
        }
        size_t i = 0;
        for (; i < bands->frames && split->first.frames_left > 0; i++) {
            ek_svf_glide(&split->first);
            split_frames(split, &bands[s], &bands[s + 1], i, i + 1);
        }
        split_frames(split, &bands[s], &bands[s + 1], i, bands->frames);
    }
}

/* Summing from the bottom up lets all bands below a split share one all-pass. */
void ek_crossover_join(struct ek_crossover *crossover, struct ek_lanes *bands)
{
    for (size_t s = 1; s < crossover->splits; s++) {
        struct ek_svf *svf = &crossover->split[s].all_pass;
        size_t i = 0;
        for (; i < bands->frames && svf->frames_left > 0; i++) {
            ek_svf_glide(svf);
            all_pass_frames(svf, bands, &bands[s], i, i + 1);
        }
        all_pass_frames(svf, bands, &bands[s], i, bands->frames);
    }
    for (size_t g = 0; g < ek_lanes_groups(bands) && crossover->splits > 0; g++) {
        for (size_t i = 0; i < bands->frames; i++) {
            bands[0].group[g][i] += bands[crossover->splits].group[g][i];
        }
    }
}
