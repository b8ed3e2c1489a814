/* Measures one stream's taps with libebur128, a tick at a time. */
#pragma once

#include "daemon/ambient/ambient.h"
#include "stream/protocol.h"

/* The 3 s of short-term loudness. */
#define METER_HISTORY_TICKS 30

/* What silence reads: the absolute gate of BS.1770. */
#define METER_FLOOR_LUFS (-70.0F)

struct meter {
    struct ek_format format;
    size_t ring_frames;
    struct ambient *ambient; /* hears the output tap too */
    uint64_t ticks;
    float power[EK_TAP_COUNT][METER_HISTORY_TICKS];
};

void meter_open(struct meter *meter, const struct ek_format *format, size_t ring_frames,
                struct ambient *ambient);
void meter_close(struct meter *meter);

/* Reads the tick's audio from the rings in `memfd`. False if the tick makes no sense. */
bool meter_measure(struct meter *meter, int memfd, const struct ek_tick *tick,
                   struct ek_law_reading *reading);

float meter_short_term_lufs(const struct meter *meter, enum ek_tap tap);
