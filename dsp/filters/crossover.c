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
static inline void split_frames(struct ek_crossover *crossover, struct ek_lanes *bands,
                                size_t first, size_t end)
{
    const size_t splits = crossover->splits;
    for (size_t g = 0; g < ek_lanes_groups(bands); g++) {
        for (size_t i = first; i < end; i++) {
            ek_vector rest = bands[0].group[g][i];
            for (size_t s = 0; s < splits; s++) {
                struct ek_split *split = &crossover->split[s];
                const struct ek_svf_state once =
                    ek_svf_tick(&split->first, &split->first.state[g], rest);
                const ek_vector low = ek_svf_tick(&split->first, &split->second[g], once.low).low;
                bands[s].group[g][i] = low;
                rest = all_pass(rest, once) - low;
            }
            bands[splits].group[g][i] = rest;
        }
    }
}

/* Summing from the bottom up lets all bands below a split share one all-pass. */
static inline void join_frames(struct ek_crossover *crossover, struct ek_lanes *bands, size_t first,
                               size_t end)
{
    const size_t splits = crossover->splits;
    for (size_t g = 0; g < ek_lanes_groups(bands); g++) {
        for (size_t i = first; i < end; i++) {
            ek_vector sum = bands[0].group[g][i];
            for (size_t s = 1; s < splits; s++) {
                struct ek_svf *svf = &crossover->split[s].all_pass;
                sum = all_pass(sum, ek_svf_tick(svf, &svf->state[g], sum)) + bands[s].group[g][i];
            }
            bands[0].group[g][i] = sum + bands[splits].group[g][i];
        }
    }
}

static bool moving(const struct ek_crossover *crossover)
{
    bool any = false;
    for (size_t s = 0; s < crossover->splits; s++) {
        any = any || crossover->split[s].all_pass.frames_left > 0;
    }
    return any;
}

void ek_crossover_split(struct ek_crossover *crossover, struct ek_lanes *bands)
{
    for (size_t s = 0; s < crossover->splits; s++) {
        for (size_t g = 0; g < ek_lanes_groups(bands); g++) {
            ek_svf_settle(&crossover->split[s].first.state[g]);
            ek_svf_settle(&crossover->split[s].second[g]);
            ek_svf_settle(&crossover->split[s].all_pass.state[g]);
        }
    }
    if (!moving(crossover)) {
        split_frames(crossover, bands, 0, bands->frames);
        return;
    }
    for (size_t i = 0; i < bands->frames; i++) {
        for (size_t s = 0; s < crossover->splits; s++) {
            ek_svf_glide(&crossover->split[s].first);
        }
        split_frames(crossover, bands, i, i + 1);
    }
}

void ek_crossover_join(struct ek_crossover *crossover, struct ek_lanes *bands)
{
    if (crossover->splits == 0) {
        return;
    }
    if (!moving(crossover)) {
        join_frames(crossover, bands, 0, bands->frames);
        return;
    }
    for (size_t i = 0; i < bands->frames; i++) {
        for (size_t s = 0; s < crossover->splits; s++) {
            ek_svf_glide(&crossover->split[s].all_pass);
        }
        join_frames(crossover, bands, i, i + 1);
    }
}
