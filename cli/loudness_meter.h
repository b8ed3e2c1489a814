/* libebur128 with our channel weights. */
#pragma once

#include <ebur128.h>

#include "dsp/format.h"

/* Its own map would read mono 3 LU low and guess surround positions from the channel count. */
static inline ebur128_state *ek_loudness_meter_new(const struct ek_format *format, int mode)
{
    ebur128_state *meter = ebur128_init(format->channels, format->rate, mode);
    for (unsigned c = 0; meter && c < format->channels; c++) {
        const float weight = ek_format_weight(format, c);
        ebur128_set_channel(meter, c,
                            weight == 0   ? EBUR128_UNUSED
                            : weight == 1 ? EBUR128_CENTER
                            : weight == 2 ? EBUR128_DUAL_MONO
                                          : EBUR128_LEFT_SURROUND);
    }
    return meter;
}

static inline void ek_loudness_meter_free(ebur128_state *meter)
{
    if (meter) {
        ebur128_destroy(&meter);
    }
}
