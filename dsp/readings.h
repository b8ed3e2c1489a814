/* What meters show of a stretch of audio. Plain floats, which travel to the daemon as they are. */
#pragma once

#include "dsp/units.h"

/* Append, never renumber. */
enum ek_reading {
    /* The most that each stage took off, as a positive number. */
    EK_READING_GUARD,
    EK_READING_GATE,
    EK_READING_EXPANDER,
    EK_READING_COMPRESSOR,
    EK_READING_MULTIBAND,
    EK_READING_DEESSER,
    EK_READING_LIMITER,
    EK_READING_TRUE_PEAK, /* of the output */
    EK_READING_COUNT,
};

struct ek_readings {
    float db[EK_READING_COUNT];
};

static inline struct ek_readings ek_readings_of_silence(void)
{
    return (struct ek_readings){.db[EK_READING_TRUE_PEAK] = EK_SILENCE_DB};
}

/* Keeps the larger of each pair. What is absurd or NaN in `more` is bounded or left out. */
static inline void ek_readings_merge(struct ek_readings *readings, const struct ek_readings *more)
{
    for (int i = 0; i < EK_READING_COUNT; i++) {
        readings->db[i] = ek_clamp(more->db[i], readings->db[i], -EK_SILENCE_DB);
    }
}
