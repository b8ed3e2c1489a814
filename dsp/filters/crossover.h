/*
 * Takes bands off the bottom of a block with fourth-order Linkwitz-Riley filters, one after the
 * other. On the way back each band passes the all-pass of every split that it missed, so the sum is
 * flat.
 */
#pragma once

#include "dsp/filters/svf.h"

#define EK_MAX_BANDS 8
#define EK_SPLIT_SECTIONS 2

struct ek_split {
    struct ek_svf low_pass[EK_SPLIT_SECTIONS];
    struct ek_svf both_halves;
    struct ek_svf lower_bands;
};

struct ek_crossover {
    size_t splits; /* one fewer than the bands */
    struct ek_split split[EK_MAX_BANDS - 1];
};

/* All real-time safe. Forgets the audio, and starts anew with splits at these warped corners. */
void ek_crossover_start(struct ek_crossover *crossover, const struct ek_format *format,
                        const float *warped, size_t splits);

/* Glides the same number of splits to other corners. */
void ek_crossover_move(struct ek_crossover *crossover, const float *warped, size_t frames);

/* Parts `from`, which may be `upper`, into what lies below the split and what lies above. */
void ek_split_part(struct ek_split *split, const struct ek_block *lower,
                   const struct ek_block *upper, const struct ek_block *from);

/* Brings the sum of the bands that were taken off before this split in phase with its halves. */
void ek_split_align(struct ek_split *split, const struct ek_block *sum);
