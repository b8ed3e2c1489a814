/*
 * Shelves for the channels, which are too few to fill a column. So a quartet of lanes holds four
 * frames of one channel, and a section steps over all four at once.
 */
#pragma once

#include "dsp/room/shelves.h"

/* Two states, repeated to fill a quartet. */
#define EK_TONE_STATES 2

/* A quartet for each channel. */
struct ek_quartets {
    _Alignas(EK_MAX_WIDE * sizeof(float)) float lane[EK_BUS_WIDTH * EK_LANES];
};

/* A quartet is the sum of these times the input and the state, each turned by so many lanes. */
struct ek_tone_weights {
    struct ek_quartets input[EK_LANES];
    struct ek_quartets state[EK_TONE_STATES];
};

struct ek_tone {
    size_t count;
    struct ek_tone_section {
        struct ek_tone_weights output;
        struct ek_tone_weights next_state;
        struct ek_quartets state;
    } sections[2 * EK_MAX_SHELF_SECTIONS];
};

/* Makes it filter each channel as the shelves would that signal. Also forgets the audio. */
void ek_tone_design(struct ek_tone *tone, const struct ek_shelves *shelves);

EK_INLINE ek_wide ek_tone_weigh(const struct ek_tone_weights *weights, size_t lane, ek_wide input,
                                ek_wide state)
{
    const ek_wide turned[EK_LANES] = {
        input,
        EK_PICK_IN_QUARTETS(input, input, 1, 2, 3, 0),
        EK_PICK_IN_QUARTETS(input, input, 2, 3, 0, 1),
        EK_PICK_IN_QUARTETS(input, input, 3, 0, 1, 2),
    };
    ek_wide sum = ek_wide_load_aligned(weights->input[0].lane + lane) * input;
    EK_UNROLLED
    for (size_t k = 1; k < EK_LANES; k++) {
        sum = ek_wide_fma(ek_wide_load_aligned(weights->input[k].lane + lane), turned[k], sum);
    }
    sum = ek_wide_fma(ek_wide_load_aligned(weights->state[0].lane + lane), state, sum);
    return ek_wide_fma(ek_wide_load_aligned(weights->state[1].lane + lane),
                       EK_PICK_IN_QUARTETS(state, state, 1, 0, 3, 2), sum);
}

/* Filters the channels from `first` on that share a vector. */
EK_INLINE void ek_tone_pass(struct ek_tone_section *restrict section, const float *const *in,
                            struct ek_rows *out, size_t first, size_t frames)
{
    const size_t lane = first * EK_LANES;
    ek_wide state = ek_wide_load(section->state.lane + lane);
    for (size_t i = 0; i < frames; i += EK_LANES) {
        ek_vector quartets[EK_QUARTETS];
        EK_UNROLLED
        for (size_t q = 0; q < EK_QUARTETS; q++) {
            quartets[q] = ek_vector_load(in[q] + i);
        }
        const ek_wide input = ek_wide_join(quartets);
        const ek_wide output = ek_tone_weigh(&section->output, lane, input, state);
        state = ek_tone_weigh(&section->next_state, lane, input, state);
        EK_UNROLLED
        for (size_t q = 0; q < EK_QUARTETS; q++) {
            ek_vector_store(out->row[first + q] + i, ek_wide_quartet(output, q));
        }
    }
    ek_wide_store(section->state.lane + lane, state);
}

/* An odd number of channels needs one more row of input. */
EK_INLINE void ek_tone_process(struct ek_tone *tone, const float *const *in, struct ek_rows *out,
                               size_t channels, size_t frames)
{
    for (size_t s = 0; s < tone->count; s++) {
        for (size_t c = 0; c < channels; c += EK_QUARTETS) {
            const float *rows[EK_QUARTETS];
            EK_UNROLLED
            for (size_t q = 0; q < EK_QUARTETS; q++) {
                rows[q] = s == 0 ? in[c + q] : out->row[c + q];
            }
            ek_tone_pass(&tone->sections[s], rows, out, c, frames);
        }
    }
}
