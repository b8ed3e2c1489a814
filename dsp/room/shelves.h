/* Gives each signal of a bus its own gain in the bass, the middle and the treble. */
#pragma once

#include "dsp/room/bus.h"

/* One value for each band. */
struct ek_bands {
    float low;
    float mid;
    float high;
};

#define EK_MAX_SHELF_SECTIONS 3

/* Where the gain, in dB, is halfway from one band's to the next, and how steeply it passes. */
struct ek_crossover {
    float hz;
    size_t sections; /* of second order */
    bool smears;     /* mirrors the zeros: the gains stay, but a click becomes a short chirp */
};

struct ek_crossovers {
    struct ek_crossover low;
    struct ek_crossover high;
};

/*
 * A second-order filter with the states p and q. Each frame:
 *   out = direct in + p,   p = a[0] p + q + b[0] in,   q = a[1] p + q + b[1] in
 */
struct ek_shelf {
    union ek_column direct;
    union ek_column a[2];
    union ek_column b[2];
    union ek_column state[2];
};

struct ek_shelves {
    size_t count;
    struct ek_shelf sections[2 * EK_MAX_SHELF_SECTIONS];
};

/* Also forgets the audio. A treble band that the rate has no room for gets the middle gain. */
void ek_shelves_design(struct ek_shelves *shelves, const struct ek_bands gains[EK_BUS_WIDTH],
                       struct ek_crossovers crossovers, float rate);

/* Filters a square of the signals of vector `v`. */
static inline void ek_shelves_filter(struct ek_shelves *shelves, size_t v,
                                     ek_vector square[EK_LANES])
{
    for (size_t s = 0; s < shelves->count; s++) {
        struct ek_shelf *shelf = &shelves->sections[s];
        ek_vector p = shelf->state[0].vector[v];
        ek_vector q = shelf->state[1].vector[v];
        for (size_t i = 0; i < EK_LANES; i++) {
            const ek_vector in = square[i];
            square[i] = shelf->direct.vector[v] * in + p;
            const ek_vector next_p = shelf->a[0].vector[v] * p + (q + shelf->b[0].vector[v] * in);
            q = shelf->a[1].vector[v] * p + (q + shelf->b[1].vector[v] * in);
            p = next_p;
        }
        shelf->state[0].vector[v] = p;
        shelf->state[1].vector[v] = q;
    }
}

/* Filters the first `count` signals, rounded up to a whole vector. */
void ek_shelves_process(struct ek_shelves *shelves, const struct ek_row_view *in,
                        struct ek_rows *out, size_t count, size_t frames);
