/* Reads target curves and microphone calibrations: lines of a frequency in Hz and a level in dB. */
#pragma once

#include "dsp/analysis/magnitude.h"

/*
 * Joins the points by straight lines over the octaves, and stays level beyond the outer ones.
 * Returns an exit status, explained.
 */
int curve_file_read(const char *path, struct ek_magnitude *curve);
