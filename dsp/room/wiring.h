/* Leads sound from the ends of a model's lines to their starts. */
#pragma once

#include "dsp/room/model.h"

/* What the wiring multiplies the level by: a dense model's is ek_bus_mix. */
float ek_wiring_gain(const struct ek_model *model);

/* Adds every channel to every line that is fed, each channel with its own pattern of signs. */
void ek_wiring_feed(const struct ek_model *model, const struct ek_rows *sound, size_t channels,
                    struct ek_rows *ends, size_t frames);

/* Writes the present span of the lines of a model that is not dense. Spoils `ends`. */
void ek_wiring_write(const struct ek_model *model, struct ek_rows *ends, struct ek_ring *lines,
                     size_t frames);

/*
 * The energy that enters each line in all, if each line that is fed gets one unit, and each passes
 * on the share `kept` of its own. Echoes are taken to be unrelated.
 */
void ek_wiring_gather(const struct ek_model *model, const float kept[EK_BUS_WIDTH],
                      float gathered[EK_BUS_WIDTH]);
