/* What the tests of the equalizer and of the convolver share. */
#pragma once

#include "tests/unit/signals.h"

struct stage {
    void (*process)(void *self, struct ek_block *block);
    void *self;
    uint32_t seed; /* of the sizes of the blocks; 0 makes them as large as can be */
};

/* Processes a stretch in place. Its ends are rounded down to whole blocks, or to the signal's. */
void run_stage(struct stage *stage, struct signal *signal, double from_s, double to_s);

/* Asserts that the two are the same, bit for bit, from that time on. */
void assert_same_from(const struct signal *a, const struct signal *b, double from_s);

/* The largest third difference of a channel, in dB: tiny for a low tone, large for any step. */
double roughness_db(const struct signal *signal, size_t channel, double from_s);
