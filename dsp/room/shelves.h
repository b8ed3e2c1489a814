/* Gives each signal of a bus its own gain in the bass, the middle and the treble. */
#pragma once

#include "dsp/room/bus.h"

/* One value for each band. */
struct ek_bands {
    float low;
    float mid;
    float high;
};

/* The frequencies where the gain, in dB, is halfway from one band's to the next. */
struct ek_crossovers {
    float low_hz;
    float high_hz;
};

/* A second-order filter in state space: out = c state + d in, then state = a state + b in. */
struct ek_shelf {
    union ek_column a[2][2];
    union ek_column b[2];
    union ek_column c[2];
    union ek_column d;
    union ek_column state[2];
};

struct ek_shelves {
    struct ek_shelf low;
    struct ek_shelf high; /* carries the middle gain too */
    bool has_low;
};

/* Also forgets the audio. A treble band that the rate has no room for gets the middle gain. */
void ek_shelves_design(struct ek_shelves *shelves, const struct ek_bands gains[EK_BUS_WIDTH],
                       struct ek_crossovers crossovers, float rate);

/* Filters the first `count` signals, rounded up to a whole vector. */
void ek_shelves_process(struct ek_shelves *shelves, union ek_column *columns, size_t count,
                        size_t frames);
