/* Sibilance control: turns the treble, or everything, down while one band is too loud. */
#pragma once

#include "dsp/format.h"

enum ek_deesser_mode {
    EK_DEESSER_SPLIT,
    EK_DEESSER_BROADBAND,
};

struct ek_deesser_params {
    bool enabled;
    enum ek_deesser_mode mode;
    float frequency_hz;
    float width_octaves;
    float threshold_db;
    float ratio;
    float range_db; /* the deepest cut, positive */
    float attack_ms;
    float release_ms;
    bool listen; /* plays the band alone */
};

struct ek_deesser;

/* Allocates all it will ever need. NULL when out of memory. */
struct ek_deesser *ek_deesser_new(const struct ek_format *format);
void ek_deesser_free(struct ek_deesser *deesser);

/* Real-time safe from here on. */
void ek_deesser_configure(struct ek_deesser *deesser, const struct ek_deesser_params *params);
void ek_deesser_reset(struct ek_deesser *deesser);
void ek_deesser_process(struct ek_deesser *deesser, struct ek_block *block);

/* As a positive number: what it takes off at the end of the last block. */
float ek_deesser_cut_db(const struct ek_deesser *deesser);
