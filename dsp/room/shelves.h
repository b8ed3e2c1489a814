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
 *   out = direct in + b[0] q + b[1] p,   q = a[0] q + a[1] p + in,   p = p + q
 * Of the forms that are as accurate, this one waits least for its last result.
 */
struct ek_shelf {
    struct ek_column direct;
    struct ek_column a[2];
    struct ek_column b[2];
    struct ek_column state[2]; /* q and p */
};

struct ek_shelves {
    size_t count;
    struct ek_shelf sections[2 * EK_MAX_SHELF_SECTIONS];
};

/* Also forgets the audio. A treble band that the rate has no room for gets the middle gain. */
void ek_shelves_design(struct ek_shelves *shelves, const struct ek_bands gains[EK_BUS_WIDTH],
                       struct ek_crossovers crossovers, float rate);

/* A section's state for one vector, while it is in registers. */
struct ek_shelf_state {
    ek_wide q;
    ek_wide p;
};

EK_INLINE struct ek_shelf_state ek_shelf_take(const struct ek_shelf *shelf, size_t v)
{
    return (struct ek_shelf_state){ek_column_load(&shelf->state[0], v),
                                   ek_column_load(&shelf->state[1], v)};
}

EK_INLINE void ek_shelf_keep(struct ek_shelf *shelf, size_t v, struct ek_shelf_state state)
{
    ek_column_store(&shelf->state[0], v, state.q);
    ek_column_store(&shelf->state[1], v, state.p);
}

EK_INLINE struct ek_shelf_state ek_shelf_filter(const struct ek_shelf *shelf, size_t v,
                                                struct ek_shelf_state now, ek_wide square[EK_LANES])
{
    EK_UNROLLED
    for (size_t i = 0; i < EK_LANES; i++) {
        const ek_wide in = square[i];
        const ek_wide push = ek_wide_fma(ek_column_load(&shelf->a[1], v), now.p, in);
        const ek_wide q = ek_wide_fma(ek_column_load(&shelf->a[0], v), now.q, push);
        const ek_wide direct = ek_column_load(&shelf->direct, v) * in;
        square[i] = ek_wide_fma(ek_column_load(&shelf->b[0], v), now.q,
                                ek_wide_fma(ek_column_load(&shelf->b[1], v), now.p, direct));
        now = (struct ek_shelf_state){q, now.p + now.q};
    }
    return now;
}

/* Filters a square of the signals of vector `v` with all but the first of `count` sections. */
EK_INLINE void ek_shelves_filter_rest(struct ek_shelves *shelves, size_t count, size_t v,
                                      ek_wide square[EK_LANES])
{
    for (size_t s = 1; s < count; s++) {
        struct ek_shelf *shelf = &shelves->sections[s];
        ek_shelf_keep(shelf, v, ek_shelf_filter(shelf, v, ek_shelf_take(shelf, v), square));
    }
}
