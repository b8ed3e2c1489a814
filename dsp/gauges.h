/* Takes readings from the stages and their output, for as long as somebody watches. */
#pragma once

#include "dsp/dynamics/true_peak.h"
#include "dsp/filters/history.h"
#include "dsp/readings.h"
#include "dsp/stages.h"

struct ek_gauges {
    bool watched;
    struct ek_readings readings;
    struct ek_true_peak true_peak;
    struct ek_history *history;
};

/* False when out of memory; clear them either way. */
bool ek_gauges_init(struct ek_gauges *gauges, const struct ek_format *format);
void ek_gauges_clear(struct ek_gauges *gauges);

/* Real-time safe from here on. */
void ek_gauges_watch(struct ek_gauges *gauges, bool watched);

/* After each block that the stages have processed. */
void ek_gauges_look(struct ek_gauges *gauges, const struct ek_stages *stages,
                    const struct ek_block *output);

/* Ends a tick. False if nobody watched it. */
bool ek_gauges_take(struct ek_gauges *gauges, const struct ek_leveller_report *report,
                    struct ek_readings *readings);
