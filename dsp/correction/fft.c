#include "dsp/correction/fft.h"

#include <math.h>
#include <stdlib.h>

#include "dsp/correction/resident.h"

/*
 * The turns for remainder `index` of `count`. Where a divisor's constant has the angle a, that of
 * its kth factor has a / 4 + k pi / 2.
 */
static struct ek_turns turns_of(size_t index, size_t count)
{
    double angle = M_PI / 2;
    for (size_t place = count / EK_RADIX; place > 0; place /= EK_RADIX) {
        angle = angle / EK_RADIX + M_PI / 2 * (double)(index / place % EK_RADIX);
    }
    struct ek_turns turns;
    for (size_t k = 0; k < EK_RADIX - 1; k++) {
        turns.real[k] = (float)cos(angle / EK_RADIX * (double)(k + 1));
        turns.imaginary[k] = (float)sin(angle / EK_RADIX * (double)(k + 1));
    }
    return turns;
}

static void set_lanes(struct ek_bins lanes[EK_RADIX - 1], size_t first, size_t count,
                      struct ek_turns turns)
{
    for (size_t k = 0; k < EK_RADIX - 1; k++) {
        for (size_t lane = first; lane < first + count; lane++) {
            lanes[k].real[lane] = turns.real[k];
            lanes[k].imaginary[lane] = turns.imaginary[k];
        }
    }
}

bool ek_fft_init(struct ek_fft *fft, size_t size)
{
    const size_t tiles = size / EK_TILE_POINTS;
    *fft = (struct ek_fft){
        .tiles = tiles,
        .passes = ek_fft_passes(size),
        .turns = ek_resident(tiles * sizeof *fft->turns),
        .tile_turns = ek_resident(tiles * sizeof *fft->tile_turns),
        .points = ek_resident(tiles * sizeof *fft->points),
    };
    if (!fft->turns || !fft->tile_turns || !fft->points) {
        return false;
    }
    for (size_t count = 1; count < tiles; count *= EK_RADIX) {
        for (size_t index = 0; index < count; index++) {
            fft->turns[count / 3 + index] = turns_of(index, count);
        }
    }
    const size_t lanes = tiles * EK_BINS;
    for (size_t lane = 0; lane < lanes; lane++) {
        struct ek_tile_turns *tile = &fft->tile_turns[lane / EK_BINS];
        if (lane % EK_RADIX == 0) {
            set_lanes(tile->split[0], lane % EK_BINS, EK_RADIX,
                      turns_of(lane / EK_RADIX, lanes / EK_RADIX));
        }
        set_lanes(tile->split[1], lane % EK_BINS, 1, turns_of(lane, lanes));
    }
    return true;
}

void ek_fft_release(struct ek_fft *fft)
{
    free(fft->turns);
    free(fft->tile_turns);
    free(fft->points);
}
