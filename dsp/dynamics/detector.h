/* The level of the loudest channel, once a grain. A full-scale sine reads 0 dB in both modes. */
#pragma once

#include "dsp/filters/planes.h"
#include "dsp/filters/sliding_max.h"

enum ek_detector_mode {
    EK_DETECTOR_RMS,
    EK_DETECTOR_PEAK,
};

/* For each grain of a block. */
struct ek_levels {
    float level_db[EK_BLOCK_GRAINS];
    float grain_power[EK_BLOCK_GRAINS]; /* before averaging */
};

struct ek_detector_kernels {
    /* The square of the highest sample of any channel, for each grain. */
    void (*peaks)(const struct ek_planes *planes, const struct ek_block *block, float *squares);
    /*
     * Each grain moves each channel's `power` by the share `averaging` towards twice its mean
     * square. Notes the highest of each: `averaged` and `unaveraged`.
     */
    void (*powers)(const struct ek_planes *planes, const struct ek_block *block, float averaging,
                   float power[EK_MAX_CHANNELS], float *averaged, float *unaveraged);
};

EK_DECLARE_KERNELS(ek_detector_kernels);

struct ek_detector {
    struct ek_format format;
    struct ek_planes planes;
    const struct ek_detector_kernels *kernels;
    enum ek_detector_mode mode;
    float averaging;
    float level_power; /* the last reading; it seeds the other mode on a change */
    float power[EK_MAX_CHANNELS];
    struct ek_sliding_max peaks;
};

/* All real-time safe. */
void ek_detector_init(struct ek_detector *detector, const struct ek_format *format);
void ek_detector_configure(struct ek_detector *detector, enum ek_detector_mode mode,
                           float averaging_ms);
void ek_detector_reset(struct ek_detector *detector);

void ek_detector_measure(struct ek_detector *detector, const struct ek_block *block,
                         struct ek_levels *levels);

/* For how many grains the reading stays up after the sound has gone. */
size_t ek_detector_hold_grains(const struct ek_detector *detector);
