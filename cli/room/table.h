/* Figures by octave, for people to read. */
#pragma once

#include <stdio.h>

#include "dsp/analysis/acoustics.h"

#define TABLE_LIST_BYTES 128

/* A heading with the bands from `first` up to, but without, `end`. */
void table_octaves(FILE *out, const char *label, size_t first, size_t end);

/* A value that is not finite shows as a dash. */
void table_row(FILE *out, const char *label, const double *values, size_t count, int decimals);

/* Adds a band's name to a list that commas divide. */
void table_list_add(char list[TABLE_LIST_BYTES], size_t band);

/* Lists the bands with less range than that. False if there are none. */
bool table_list_shallow(const struct ek_acoustics bands[EK_BANDS], size_t first, size_t end,
                        double range_db, char list[TABLE_LIST_BYTES]);
