/* Leads sound from the ends of a model's lines to their starts. */
#pragma once

#include "dsp/room/model.h"

/* What the wiring multiplies the level by: a dense model's is ek_bus_mix. */
float ek_wiring_gain(const struct ek_model *model);

/* Adds every channel to every line that is fed, each channel with its own pattern of signs. */
static inline void ek_wiring_feed(const struct ek_model *model, const struct ek_rows *sound,
                                  size_t channels, struct ek_rows *ends, size_t frames)
{
    size_t entry = 0;
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        for (size_t c = 0; c < channels && model->is_fed[r]; c++) {
            ek_row_add(ends->row[r], sound->row[c], ek_hadamard_sign(entry, c), frames);
        }
        entry += model->is_fed[r];
    }
}

/* Writes the present span of the lines of a model that is not dense. Spoils `ends`. */
static inline void ek_wiring_write(const struct ek_model *model, struct ek_rows *ends,
                                   const struct ek_tracks *lines, size_t frames)
{
    for (size_t j = 0; j < model->joint_count; j++) {
        const struct ek_joint *joint = &model->joints[j];
        float *delayed = ends->row[joint->line];
        ek_allpass_join(ends->row[joint->path], delayed, delayed, joint->gain, frames);
    }
    for (size_t r = 0; r < EK_BUS_WIDTH; r++) {
        ek_tracks_write(lines, model->next[r], ends->row[r], frames);
    }
}

/*
 * The energy that enters each line in all, if each line that is fed gets one unit, and each passes
 * on the share `kept` of its own. Echoes are taken to be unrelated.
 */
void ek_wiring_gather(const struct ek_model *model, const float kept[EK_BUS_WIDTH],
                      float gathered[EK_BUS_WIDTH]);
