/* Dynamics in 2 to 8 bands: each has a gain computer of its own, linked across the channels. */
#pragma once

#include "dsp/dynamics/dynamics.h"
#include "dsp/filters/crossover.h"

/* As crossover_hz: evenly spaced in octaves between the given ones, 20 Hz and 20 kHz. */
#define EK_CROSSOVER_AUTO_HZ 0.0F

/* A ratio of 1, a range of 0 or a curve without points switches that part off. */
struct ek_band_params {
    float crossover_hz; /* the upper edge; the top band has none */
    enum ek_detector_mode detector;
    float knee_db;
    float threshold_db;
    float ratio;
    float expander_threshold_db;
    float expander_ratio;
    float gate_threshold_db;
    float gate_range_db;
    struct ek_points curve;
    float attack_ms;
    float hold_ms;
    float release_ms;
    float makeup_db; /* or EK_MAKEUP_AUTO */
};

struct ek_multiband_params {
    bool enabled;
    float bands;  /* rounded to a whole number */
    float listen; /* the only band to be heard, from 1; 0 for all */
    struct ek_band_params band[EK_MAX_BANDS];
};

struct ek_multiband;

/* Allocates all it will ever need. NULL when out of memory. */
struct ek_multiband *ek_multiband_new(const struct ek_format *format);
void ek_multiband_free(struct ek_multiband *multiband);

/* Real-time safe from here on. */
void ek_multiband_configure(struct ek_multiband *multiband,
                            const struct ek_multiband_params *params);
void ek_multiband_reset(struct ek_multiband *multiband);
void ek_multiband_process(struct ek_multiband *multiband, struct ek_block *block);

/* As a positive number: the most that a band loses at the end of the last block. */
float ek_multiband_cut_db(const struct ek_multiband *multiband);
