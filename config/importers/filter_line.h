/* One filter, as REW and Equalizer APO write it. */
#pragma once

#include "config/importers/scan.h"
#include "dsp/correction/band.h"

/*
 * Each reads to the end of the line. For a filter that is off or of type None, `*active` is false
 * and the band means nothing.
 */

/* What follows "Filter 1:", such as: ON PK Fc 50 Hz Gain -3 dB Q 2 */
bool ek_filter_line_read(struct ek_scan *scan, struct ek_band *band, bool *active);

/* What follows the number in a row of REW's table, such as: True Auto PK 50 -3 2 25 */
bool ek_filter_row_read(struct ek_scan *scan, struct ek_band *band, bool *active);
