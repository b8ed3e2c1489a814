#include "dsp/room/wander.h"

static const float pace_hz[EK_BUS_WIDTH] = {0.83F, 0.47F, 0.71F, 0.37F, 0.93F, 0.59F, 0.31F, 0.53F};

void ek_wander_design(struct ek_wander *wander, const size_t centre_frames[EK_BUS_WIDTH],
                      const bool wanders[EK_BUS_WIDTH], float rate, size_t period_frames)
{
    *wander = (struct ek_wander){
        .depth_frames = EK_WANDER_DEPTH_S * rate,
        .periods_per_frame = 1 / (float)period_frames,
    };
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        wander->centre_frames[r] = (uint32_t)centre_frames[r];
        wander->phase_per_period[r] =
            wanders[r] ? (uint32_t)(pace_hz[r] * (float)period_frames / rate * 0x1p32F) : 0;
    }
}
