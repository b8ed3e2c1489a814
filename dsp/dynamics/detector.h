/* The level of the loudest channel, once a grain. A full-scale sine reads 0 dB in both modes. */
#pragma once

#include "dsp/filters/lanes.h"
#include "dsp/filters/sliding_max.h"
#include "dsp/format.h"

enum ek_detector_mode {
    EK_DETECTOR_RMS,
    EK_DETECTOR_PEAK,
};

struct ek_detector {
    struct ek_format format;
    size_t grain;
    enum ek_detector_mode mode;
    float averaging;
    float level_power; /* the last reading; it seeds the other mode on a change */
    float grain_power; /* the same before averaging */
    float power[EK_MAX_CHANNELS];
    struct ek_sliding_max peaks;
};

/* All real-time safe. */
void ek_detector_init(struct ek_detector *detector, const struct ek_format *format);
void ek_detector_configure(struct ek_detector *detector, enum ek_detector_mode mode,
                           float averaging_ms);
void ek_detector_reset(struct ek_detector *detector);

/* The level in dB after the grain that starts at frame `start`. */
float ek_detector_step(struct ek_detector *detector, const struct ek_block *block, size_t start);
float ek_detector_step_lanes(struct ek_detector *detector, const struct ek_lanes *lanes);

/* For how many grains the reading stays up after the sound has gone. */
size_t ek_detector_hold_grains(const struct ek_detector *detector);
