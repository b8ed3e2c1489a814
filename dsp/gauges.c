#include "dsp/gauges.h"

/* No sound waits for these readings, so the meter may be as late as it likes. */
#define ANY_LATENCY EK_BLOCK_FRAMES

bool ek_gauges_init(struct ek_gauges *gauges, const struct ek_format *format)
{
    *gauges = (struct ek_gauges){.history = ek_history_new(format->channels, EK_TRUE_PEAK_HISTORY)};
    ek_true_peak_init(&gauges->true_peak, format, ANY_LATENCY);
    return gauges->history;
}

void ek_gauges_clear(struct ek_gauges *gauges)
{
    ek_history_free(gauges->history);
}

void ek_gauges_watch(struct ek_gauges *gauges, bool watched)
{
    if (watched && !gauges->watched) {
        ek_history_reset(gauges->history);
        gauges->readings = ek_readings_of_silence();
    }
    gauges->watched = watched;
}

static float true_peak_db(struct ek_gauges *gauges, const struct ek_block *output)
{
    float peaks[EK_BLOCK_GRAINS];
    const float so_far = ek_db_to_gain(gauges->readings.db[EK_READING_TRUE_PEAK]);
    float highest = 0;
    struct ek_block kept;
    ek_history_push(gauges->history, output, 0, &kept);
    if (ek_true_peak_measure(&gauges->true_peak, &kept, so_far, peaks)) {
        for (size_t g = 0; g < output->frames / gauges->true_peak.grain; g++) {
            highest = ek_max(highest, peaks[g]);
        }
    }
    return ek_gain_to_db(highest);
}

void ek_gauges_look(struct ek_gauges *gauges, const struct ek_stages *stages,
                    const struct ek_block *output)
{
    if (!gauges->watched) {
        return;
    }
    const struct ek_dynamics_cuts cuts = ek_dynamics_cuts(stages->dynamics);
    const struct ek_readings now = {{
        [EK_READING_GATE] = cuts.gate_db,
        [EK_READING_EXPANDER] = cuts.expander_db,
        [EK_READING_COMPRESSOR] =
            cuts.compressor_db + ek_dynamics_cuts(stages->squeeze).compressor_db,
        [EK_READING_MULTIBAND] = ek_multiband_cut_db(stages->multiband),
        [EK_READING_DEESSER] = ek_deesser_cut_db(stages->deesser),
        [EK_READING_LIMITER] = ek_limiter_cut_db(stages->limiter),
        [EK_READING_TRUE_PEAK] = true_peak_db(gauges, output),
    }};
    ek_readings_merge(&gauges->readings, &now);
}

bool ek_gauges_take(struct ek_gauges *gauges, const struct ek_leveller_report *report,
                    struct ek_readings *readings)
{
    *readings = gauges->readings;
    readings->db[EK_READING_GUARD] = 0 - report->guard_db;
    gauges->readings = ek_readings_of_silence();
    return gauges->watched;
}
