#include "dsp/room/diffuser.h"

/*
 * Each stage fills the gaps of the next. Even spacing would be heard as a pitch. The last stage's
 * delays are shares of the spread, the others' are in ms.
 */
static const float delays[EK_DIFFUSER_STAGES][EK_BUS_WIDTH] = {
    {0.69F, 0.00F, 1.37F, 0.31F, 1.81F, 0.90F, 0.15F, 1.19F},
    {1.73F, 4.27F, 0.00F, 3.10F, 0.56F, 5.02F, 2.60F, 1.06F},
    {0.621F, 0.106F, 0.372F, 0.875F, 0.265F, 0.000F, 0.725F, 0.518F},
};

static uint32_t delay_frames(size_t stage, size_t row, float spread_s, float rate)
{
    const float unit_s = stage + 1 < EK_DIFFUSER_STAGES ? 1e-3F : spread_s;
    return (uint32_t)lroundf(delays[stage][row] * unit_s * rate);
}

static void lay_out(struct ek_diffuser *diffuser, float spread_s, float rate)
{
    ek_ring_drop_tracks(&diffuser->ring);
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            const uint32_t frames = delay_frames(stage, r, spread_s, rate);
            diffuser->head[stage][r] = ek_ring_add_track(&diffuser->ring, frames);
            diffuser->end[stage][r] = diffuser->head[stage][r] + frames;
        }
    }
}

bool ek_diffuser_init(struct ek_diffuser *diffuser, float longest_spread_s, float rate)
{
    lay_out(diffuser, longest_spread_s, rate);
    return ek_ring_allocate(&diffuser->ring);
}

void ek_diffuser_design(struct ek_diffuser *diffuser, float spread_s, float rate)
{
    lay_out(diffuser, spread_s, rate);
    ek_ring_clear(&diffuser->ring);
}
