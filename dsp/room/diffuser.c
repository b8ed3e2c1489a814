#include "dsp/room/diffuser.h"

/* Each stage fills the gaps of the next. Even spacing would be heard as a pitch. */
static const float delays_ms[EK_DIFFUSER_STAGES][EK_BUS_WIDTH] = {
    {0.69F, 0.00F, 1.37F, 0.31F, 1.81F, 0.90F, 0.15F, 1.19F},
    {1.73F, 4.27F, 0.00F, 3.10F, 0.56F, 5.02F, 2.60F, 1.06F},
    {8.94F, 1.52F, 5.35F, 12.60F, 3.81F, 0.00F, 10.44F, 7.46F},
};

bool ek_diffuser_init(struct ek_diffuser *diffuser, float rate)
{
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            const size_t frames = (size_t)lroundf(delays_ms[stage][r] * 1e-3F * rate);
            diffuser->delay_frames[stage][r] = frames;
            if (!ek_ring_init(&diffuser->rings[stage][r], frames)) {
                return false;
            }
        }
    }
    return true;
}

void ek_diffuser_release(struct ek_diffuser *diffuser)
{
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        ek_rings_release(diffuser->rings[stage], EK_BUS_WIDTH);
    }
}

void ek_diffuser_clear(struct ek_diffuser *diffuser)
{
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        ek_rings_clear(diffuser->rings[stage], EK_BUS_WIDTH);
    }
}

struct ek_row_view ek_diffuser_process(struct ek_diffuser *diffuser, const struct ek_rows *in,
                                       size_t frames)
{
    struct ek_row_view view = ek_rows_view(in);
    for (size_t stage = 0; stage < EK_DIFFUSER_STAGES; stage++) {
        struct ek_ring *rings = diffuser->rings[stage];
        ek_bus_mix(&view, rings, frames);
        for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
            view.row[r] = ek_ring_past(&rings[r], diffuser->delay_frames[stage][r]);
            ek_ring_advance(&rings[r], frames);
        }
    }
    return view;
}
