/* What the chain does to a whole file, with one value for every tick of 100 ms. */
#pragma once

#include "config/params.h"

struct series {
    float *values;
    size_t count;
    size_t capacity;
};

struct track {
    struct series powers; /* ten times their logarithm is the loudness in LUFS */
    double integrated_lufs;
    double range_lu;
};

struct timeline {
    struct track before;
    struct track after;     /* just as long, and without the latency */
    struct series gains_db; /* the leveller's; it can be a tick longer or shorter */
};

/* Returns an exit status, explained. Clear the timeline either way. */
int timeline_measure(struct timeline *timeline, const char *path,
                     const struct ek_settings *settings);
void timeline_clear(struct timeline *timeline);
