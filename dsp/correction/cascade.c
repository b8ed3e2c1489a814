#include "dsp/correction/cascade.h"

#include <math.h>
#include <string.h>

#include "dsp/filters/planes.h"

/* Each section waits for its own last result, so several run side by side to fill the wait. */
#define SECTIONS_AT_ONCE 4
_Static_assert(EK_EQUALIZER_MAX_BANDS % SECTIONS_AT_ONCE == 0, "whole batches must fit");

/* Once the input is silent, a section that has rung down to -240 dB stops. */
#define NEGLIGIBLE 1e-12

void ek_cascade_set(struct ek_cascade *cascade, const struct ek_equalizer_channel pair[2])
{
    static const struct ek_biquad nothing = {.b0 = 1};
    cascade->gain = (ek_pair){pair[0].gain, pair[1].gain};
    size_t i = 0;
    for (; i < pair[0].section_count || i < pair[1].section_count || i % SECTIONS_AT_ONCE; i++) {
        const struct ek_biquad *x = i < pair[0].section_count ? &pair[0].section[i] : &nothing;
        const struct ek_biquad *y = i < pair[1].section_count ? &pair[1].section[i] : &nothing;
        cascade->section[i] = (struct ek_section){
            {x->b0, y->b0}, {x->b1, y->b1}, {x->b2, y->b2}, {x->a1, y->a1}, {x->a2, y->a2},
        };
    }
    cascade->count = i;
}

bool ek_cascade_same(const struct ek_cascade *a, const struct ek_cascade *b)
{
    const size_t bytes = a->count * sizeof a->section[0];
    return a->count == b->count && a->gain[0] == b->gain[0] && a->gain[1] == b->gain[1] &&
           memcmp((const void *)a->section, (const void *)b->section, bytes) == 0;
}

void ek_cascade_reset(struct ek_cascade *cascade)
{
    memset(cascade->state, 0, cascade->count * sizeof cascade->state[0]);
}

/* Transposed direct form II. */
static void run_batch(struct ek_cascade *cascade, size_t first, ek_pair *samples, size_t frames)
{
    const struct ek_section *section = cascade->section + first;
    ek_pair state[SECTIONS_AT_ONCE][2];
    memcpy(state, cascade->state + first, sizeof state);
    for (size_t i = 0; i < frames; i++) {
        ek_pair x = samples[i];
        for (size_t s = 0; s < SECTIONS_AT_ONCE; s++) {
            const ek_pair y = section[s].b0 * x + state[s][0];
            state[s][0] = section[s].b1 * x + state[s][1] - section[s].a1 * y;
            state[s][1] = section[s].b2 * x - section[s].a2 * y;
            x = y;
        }
        samples[i] = x;
    }
    memcpy(cascade->state + first, state, sizeof state);
}

static void settle(struct ek_cascade *cascade, size_t lane)
{
    for (size_t s = 0; s < cascade->count; s++) {
        ek_pair *state = cascade->state[s];
        if (fabs(state[0][lane]) + fabs(state[1][lane]) >= NEGLIGIBLE) {
            return;
        }
        state[0][lane] = 0;
        state[1][lane] = 0;
    }
}

void ek_cascade_process(struct ek_cascade *cascade, float *first, float *second, size_t frames)
{
    float *const lanes[2] = {first, second ? second : first};
    ek_pair samples[EK_MAX_GRAIN_FRAMES];
    for (size_t i = 0; i < frames; i++) {
        samples[i] = cascade->gain * (ek_pair){lanes[0][i], lanes[1][i]};
    }
    for (size_t s = 0; s < cascade->count; s += SECTIONS_AT_ONCE) {
        run_batch(cascade, s, samples, frames);
    }
    for (size_t lane = 0; lane < (second ? 2 : 1); lane++) {
        if (ek_grain_peak(lanes[lane], frames) == 0) {
            settle(cascade, lane);
        }
        for (size_t i = 0; i < frames; i++) {
            lanes[lane][i] = (float)samples[i][lane];
        }
    }
}
